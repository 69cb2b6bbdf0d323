"""The CSV of error rates: a line of column names, then a line for each point."""

import csv
import dataclasses
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from nbib_hw.errors import InputError, blaming
from nbib_hw.files.output import locked, output_format, replacing
from nbib_hw.files.sheets import Sheet, decimal_mark, plain_number, plain_text, read_sheet
from nbib_hw.files.source import opened
from nbib_hw.files.text import decoded
from nbib_hw.hints import AnyPath
from nbib_hw.model.rates.point import Point

FORMAT_VERSION = 1
COLUMNS = (
    *("decoder", "ebn0_db", "frames", "frame_errors", "bit_errors", "ber", "fer"),
    *("ber_low", "ber_high", "fer_low", "fer_high", "mean_iterations", "undetected_errors"),
    *("total_iterations", "squared_bit_errors", "frame_bits"),
    *("seed", "code", "settings", "format_version"),
)

_DELIMITERS = {".csv": ",", ".txt": ",", ".tsv": "\t"}
_WORDS = ("decoder", "code", "settings", "source")
_FRACTIONS = ("ebn0_db", "ber", "fer", "mean_iterations")
_MAX_BYTES = 64 << 20
_MAX_COUNT = 1 << 128
_FOREIGN = "not an error-rate file of `nbib ber`"


def read_points(path: AnyPath) -> list[Point]:
    with blaming(path):
        return points_from(read_rows(path))


def held_points(path: AnyPath) -> list[Point]:
    """The points in a file that is about to be written, which need not exist."""
    return _held(path)[0]


def resumed_point(path: AnyPath, point: Point) -> Point:
    """The counts that the file has for `point`, or else `point` itself.

    Refuses a file to which `point` cannot be saved without mixing counts or destroying anything.
    """
    return _alike(path, held_points(path), point).get(_key(point), point)


def save_point(path: AnyPath, point: Point) -> None:
    """Add `point` to the file, in place of any earlier counts for its decoder and Eb/N0."""
    delimiter = _delimiter(path)
    with locked(path):
        held, comments = _held(path)
        points = _alike(path, held, point)
        # Another run may be further on in the same sequence of frames.
        if point.frames >= points.get(_key(point), point).frames:
            points[_key(point)] = point
        names = list(dict.fromkeys(name for name, _ in points))
        text = io.StringIO()
        text.writelines(f"{comment}\n" for comment in comments)
        writer = csv.DictWriter(text, COLUMNS, delimiter=delimiter, lineterminator="\n")
        writer.writeheader()
        for key in sorted(points, key=lambda key: (names.index(key[0]), key[1])):
            writer.writerow(_row(points[key]))
        with replacing(path) as file:
            file.write(text.getvalue().encode(errors="surrogateescape"))


def read_rows(path: AnyPath) -> dict[int, dict[str, str]]:
    """The cells of any CSV of error rates by line number and column name, with plain numbers."""
    return _read_sheet(path).rows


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
        value = _count(row[column]) if kind is int else kind(row[column])
    except (KeyError, ValueError, ArithmeticError):
        raise InputError(f"'{column}' is missing or unreadable") from None
    if (kind is float and not math.isfinite(value)) or (
        kind is int and not 0 <= value < _MAX_COUNT
    ):
        raise InputError(f"'{column}' is out of range")
    return value


def _count(text: str) -> int:
    """A spreadsheet may write 1000 as 1000.0 or 1E+03."""
    value = Decimal(text)
    if value != value.to_integral_value():
        raise ValueError(text)
    return int(value) if 0 <= value < _MAX_COUNT else _MAX_COUNT


def _read_sheet(path: AnyPath) -> Sheet:
    if Path(path).is_file() and not Path(path).stat().st_size:
        return Sheet(list(COLUMNS), {}, [])
    with opened(path, max_piped=_MAX_BYTES) as (file, _):
        content = file.read(_MAX_BYTES + 1)
        sheet = len(content) <= _MAX_BYTES and read_sheet(decoded(content), ("decoder", "ebn0_db"))
        if not sheet:
            raise InputError(_FOREIGN)
        mark = decimal_mark(row.get(c, "") for row in sheet.rows.values() for c in _FRACTIONS)
        for line, row in sheet.rows.items():
            with blaming(f"line {line}"):
                for column, text in row.items():
                    row[column] = plain_text(text) if column in _WORDS else plain_number(text, mark)
    return sheet


def _delimiter(path: AnyPath) -> str:
    return _DELIMITERS[output_format(path, "error rates", list(_DELIMITERS))]


@contextmanager
def _refusing(path: AnyPath) -> Iterator[None]:
    try:
        with blaming(path):
            yield
    except InputError as error:
        raise InputError(f"{error}; name another file to write") from None


def _held(path: AnyPath) -> tuple[list[Point], list[str]]:
    """The points and the comments of a file that can be written again with nothing lost."""
    _delimiter(path)
    if not Path(path).is_file():
        return [], []
    with _refusing(path):
        sheet = _read_sheet(path)
        points = points_from(sheet.rows)
        if "format_version" not in sheet.columns:
            raise InputError(_FOREIGN)
        if any(set(row) != set(COLUMNS) for row in (sheet.columns, *sheet.rows.values())):
            raise InputError("its columns have been changed")
    return points, sheet.comments


def _alike(path: AnyPath, held: list[Point], point: Point) -> dict[tuple[str, float], Point]:
    with _refusing(path):
        _require_alike(held, point)
    return {_key(other): other for other in held}


def _require_alike(held: Iterable[Point], point: Point) -> None:
    for other in held:
        if other.code != point.code:
            raise InputError("it holds counts for another code")
        if other.decoder == point.decoder and other.settings != point.settings:
            raise InputError(
                f"it holds counts of another decoder named {point.decoder} "
                f"({other.settings}, not {point.settings}), and --name can tell this one from it"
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
