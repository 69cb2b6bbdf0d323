"""Error-rate curves from CSV files, drawn on one pair of axes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nbib_hw.errors import InputError, blaming
from nbib_hw.files.output import replacing, require_writable
from nbib_hw.hints import AnyPath
from nbib_hw.model.rates.file import cell, points_from, read_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATES = {"ber": "Bit error rate", "fer": "Frame error rate"}

_FORMATS = ("png", "svg", "pdf")
_MARKERS = "osD^P"


class _Mark(NamedTuple):
    """A rate of 0 stands for a bound: no error was seen, and the rate is below `high`."""

    ebn0_db: float
    rate: float
    low: float
    high: float


class _Curve(NamedTuple):
    source: str
    decoder: str
    quoted: bool


def plot_error_rates(
    paths: AnyPath | Sequence[AnyPath], output: AnyPath, rate: str = "ber"
) -> None:
    """Draw the `rate`, "ber" or "fer", of every decoder in the files to a PNG, SVG or PDF.

    A file is one of `nbib ber`, or any CSV with the columns `decoder`, `ebn0_db` and the rate.
    """
    # matplotlib takes a while to load, and only this function needs it.
    from matplotlib.figure import Figure

    require_picture(output)
    if rate not in RATES:
        raise InputError(f"the rate must be ber or fer, not '{rate}'")
    curves = _read_curves([paths] if isinstance(paths, str | PathLike) else paths, rate)
    figure = Figure(figsize=(7.5, 5 + 0.11 * len(curves)), dpi=150, layout="constrained")
    axes = figure.subplots()
    axes.set(yscale="log", xlabel="$E_b/N_0$ (dB)", ylabel=RATES[rate])
    axes.grid(which="major", color="0.8")
    axes.grid(which="minor", color="0.93")
    _draw(axes, curves)
    with replacing(output) as file:
        figure.savefig(file, format=Path(output).suffix[1:].lower())


def require_picture(path: AnyPath) -> None:
    require_writable(path)
    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in .png, .svg or .pdf")


def _read_curves(paths: Sequence[AnyPath], rate: str) -> dict[_Curve, list[_Mark]]:
    if not paths:
        raise InputError("there is no file to plot")
    files = list(dict.fromkeys(map(Path, paths)))
    stems = Counter(path.stem for path in files)
    curves = defaultdict(list)
    for path in files:
        with blaming(path):
            source = path.stem if stems[path.stem] == 1 else str(path)
            for curve, mark in _read_marks(path, source, rate):
                curves[curve].append(mark)
    return curves


def _read_marks(path: Path, source: str, rate: str) -> Iterator[tuple[_Curve, _Mark]]:
    rows = read_rows(path)
    if not rows:
        raise InputError("it holds no points")
    if any("format_version" in row for row in rows.values()):
        for point in points_from(rows):
            low, high = point.ber_interval if rate == "ber" else point.fer_interval
            value = point.ber if rate == "ber" else point.fer
            yield _Curve(source, point.decoder, False), _Mark(point.ebn0_db, value, low, high)
        return
    for line, row in rows.items():
        with blaming(f"line {line}"):
            level, value = cell(row, "ebn0_db", float), cell(row, rate, float)
            if not 0 < value <= 1:
                raise InputError(f"'{rate}' must be above 0 and at most 1")
            if not row["decoder"]:
                raise InputError("'decoder' is empty")
        curve = _Curve(row.get("source") or source, row["decoder"], True)
        yield curve, _Mark(level, value, value, value)


def _draw(axes: "Axes", curves: dict[_Curve, list[_Mark]]) -> None:
    from matplotlib.lines import Line2D

    sources = list(dict.fromkeys(curve.source for curve in curves))
    # A quoted curve takes the colour of its measured namesake, and is dashed and hollow.
    colours: dict[tuple[str, int], str] = {}
    namesakes: Counter[str] = Counter()
    legend = []
    for curve, marks in curves.items():
        shade = (curve.decoder, 0 if curve.quoted else namesakes[curve.decoder])
        namesakes[curve.decoder] += not curve.quoted
        colour = colours.setdefault(shade, f"C{len(colours)}")
        level, rate, low, high = np.array(sorted(marks)).T
        seen = rate > 0
        (line,) = axes.plot(
            level[seen],
            rate[seen],
            color=colour,
            linestyle="--" if curve.quoted else "-",
            linewidth=1.3,
            marker=_MARKERS[sources.index(curve.source) % len(_MARKERS)],
            markersize=4.5,
            markerfacecolor="none" if curve.quoted else colour,
        )
        axes.vlines(level[seen], low[seen], high[seen], color=colour, linewidth=1)
        axes.plot(level[~seen], high[~seen], "v", color=colour, markerfacecolor="none")
        label = curve.decoder if len(sources) == 1 else f"{curve.source}: {curve.decoder}"
        legend.append((line, label.replace("$", r"\$")))
    if any(mark.rate == 0 for marks in curves.values() for mark in marks):
        bound = Line2D([], [], color="0.3", linestyle="", marker="v", markerfacecolor="none")
        legend.append((bound, "no error seen: upper bound"))
    handles, labels = zip(*legend, strict=True)
    axes.figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
