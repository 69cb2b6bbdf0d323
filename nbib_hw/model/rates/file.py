"""The CSV of error rates: a line of column names, then a line for each point."""

import csv
import dataclasses
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from nbib_hw.errors import InputError, blaming
from nbib_hw.files.output import replacing, require_writable
from nbib_hw.hints import AnyPath
from nbib_hw.model.rates.point import Point

FORMAT_VERSION = 1
COLUMNS = (
    *("decoder", "ebn0_db", "frames", "frame_errors", "bit_errors", "ber", "fer"),
    *("ber_low", "ber_high", "fer_low", "fer_high", "mean_iterations", "undetected_errors"),
    *("total_iterations", "squared_bit_errors", "frame_bits"),
    *("seed", "code", "settings", "format_version"),
)

_MAX_BYTES = 64 << 20
_MAX_COUNT = 1 << 128
_FOREIGN = "not an error-rate file of `nbib ber`"


def read_points(path: AnyPath) -> list[Point]:
    with blaming(path):
        return points_from(read_rows(path))


def resumed_point(path: AnyPath, point: Point) -> Point:
    """The counts that the file has for `point`, or else `point` itself.

    Refuses a file to which `point` cannot be saved without mixing counts or destroying anything.
    """
    return _points_beside(path, point).get(_key(point), point)


def save_point(path: AnyPath, point: Point) -> None:
    """Add `point` to the file, in place of any earlier counts for its decoder and Eb/N0."""
    points = _points_beside(path, point) | {_key(point): point}
    names = list(dict.fromkeys(name for name, _ in points))
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for key in sorted(points, key=lambda key: (names.index(key[0]), key[1])):
        writer.writerow(_row(points[key]))
    with replacing(path) as file:
        file.write(text.getvalue().encode())


def read_rows(path: AnyPath) -> dict[int, dict[str, str]]:
    """The cells of any CSV file by line number and column name."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise InputError(_FOREIGN)
        reader = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), restval="")
        if content and not {"decoder", "ebn0_db"} <= set(reader.fieldnames or ()):
            raise InputError(_FOREIGN)
        rows = {}
        for row in reader:
            rows[reader.line_num] = row
        return rows
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    except (UnicodeError, csv.Error):
        raise InputError(_FOREIGN) from None


def points_from(rows: Mapping[int, Mapping[str, str]]) -> list[Point]:
    points: dict[tuple[str, float], Point] = {}
    for line, row in rows.items():
        if "format_version" not in row:
            raise InputError(_FOREIGN)
        with blaming(f"line {line}"):
            point = _point(row)
            if points.setdefault(_key(point), point) is not point:
                raise InputError(f"{point.decoder} at {point.ebn0_db} dB appears twice")
    return list(points.values())


def cell(row: Mapping[str, str], column: str, kind: Any) -> Any:
    """A cell as text, a finite float or a count."""
    try:
        value = kind(row[column])
    except (KeyError, ValueError):
        raise InputError(f"'{column}' is missing or unreadable") from None
    if (kind is float and not math.isfinite(value)) or (
        kind is int and not 0 <= value < _MAX_COUNT
    ):
        raise InputError(f"'{column}' is out of range")
    return value


def _points_beside(path: AnyPath, point: Point) -> dict[tuple[str, float], Point]:
    require_writable(path)
    if not Path(path).is_file():
        return {}
    try:
        rows = read_rows(path)
        held = points_from(rows)
        if not rows and Path(path).stat().st_size:
            raise InputError(_FOREIGN)
        if any(row.keys() != set(COLUMNS) for row in rows.values()):
            raise InputError("its columns have been changed")
        _require_alike(held, point)
    except InputError as error:
        raise InputError(f"{path}: {error}; name another file to write") from None
    return {_key(other): other for other in held}


def _require_alike(held: Iterable[Point], point: Point) -> None:
    for other in held:
        if other.code != point.code:
            raise InputError("it holds counts for another code")
        if other.decoder == point.decoder and other.settings != point.settings:
            raise InputError(
                f"it holds counts of another decoder named {point.decoder} "
                f"({other.settings}, not {point.settings})"
            )
        if other.decoder == point.decoder and other.seed != point.seed:
            raise InputError(f"it holds counts made with seed {other.seed}, not {point.seed}")


def _key(point: Point) -> tuple[str, float]:
    return point.decoder, point.ebn0_db


def _point(row: Mapping[str, str]) -> Point:
    version = cell(row, "format_version", int)
    if version > FORMAT_VERSION:
        raise InputError(
            f"format version {version} is newer than the version {FORMAT_VERSION} that this "
            "release reads"
        )
    point = Point(**{f.name: cell(row, f.name, f.type) for f in dataclasses.fields(Point)})
    if not (
        point.undetected_errors <= point.frame_errors <= point.frames
        and (point.frame_errors <= point.bit_errors or "-punctured" in point.code)
        and point.bit_errors <= point.frame_errors * point.frame_bits
        and point.frames * point.frame_bits > 0
    ):
        raise InputError("the counts contradict one another")
    return point


def _row(point: Point) -> dict[str, object]:
    rates = {"ber": point.ber, "fer": point.fer, "mean_iterations": point.mean_iterations}
    rates["ber_low"], rates["ber_high"] = point.ber_interval
    rates["fer_low"], rates["fer_high"] = point.fer_interval
    return dataclasses.asdict(point) | rates | {"format_version": FORMAT_VERSION}
