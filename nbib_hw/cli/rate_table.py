"""The live table of `nbib ber`."""

import shutil
import sys
import time

from nbib_hw.model.rates.point import Point

_HEADINGS = ("Eb/N0", "frames", "frame err", "bit err", "FER", "BER", "iter", "frames/s")
_WIDTHS = (6, 11, 10, 10, 10, 10, 6, 9)
_FIRST_LOG_SECONDS = 2.0
_LOG_EVERY_SECONDS = 10.0


class RateTable:
    """A terminal sees the last row count up. A log gets finished rows, and news on stderr."""

    def __init__(self) -> None:
        self._live = sys.stdout.isatty()
        self._decoder: str | None = None
        self._first: Point | None = None
        self._began = 0.0
        self._log_at = time.monotonic() + _FIRST_LOG_SECONDS

    def show(self, point: Point, finished: bool) -> None:
        now = time.monotonic()
        if point.decoder != self._decoder:
            gap = "\n" if self._decoder else ""
            settings = "" if point.settings in point.decoder else f" ({point.settings})"
            print(f"{gap}{point.decoder}{settings}\n{_aligned(_HEADINGS)}", flush=True)
            self._decoder = point.decoder
        if self._first is None:
            self._first, self._began = point, now
        speed = (point.frames - self._first.frames) / max(now - self._began, 1e-9)
        row = _aligned(_cells(point, speed))
        if finished:
            print(("\r" if self._live else "") + row, flush=True)
            self._first = None
        elif self._live:
            # A row that wrapped could not be overwritten.
            print("\r" + row[: shutil.get_terminal_size().columns - 1], end="", flush=True)
        elif now > self._log_at:
            counts = f"{point.frame_errors:,} errors in {point.frames:,} frames"
            print(f"{point.decoder} at {point.ebn0_db:g} dB: {counts}", file=sys.stderr, flush=True)
            self._log_at = now + _LOG_EVERY_SECONDS

    def close(self) -> None:
        if self._live and self._first is not None:
            print()


def _cells(point: Point, speed: float) -> tuple[str, ...]:
    level = point.ebn0_db
    counts = (point.frames, point.frame_errors, point.bit_errors)
    if not point.frames:
        rates = ("-", "-", "-")
    else:
        rates = (
            f"{point.fer:.2e}" if point.fer else f"<{point.fer_interval[1]:.2e}",
            f"{point.ber:.2e}" if point.ber else f"<{point.ber_interval[1]:.2e}",
            f"{point.mean_iterations:.1f}",
        )
    return (
        f"{level:.2f}" if level == round(level, 2) else f"{level:g}",
        *map(str, counts),
        *rates,
        f"{speed:.0f}" if speed else "-",
    )


def _aligned(cells: tuple[str, ...]) -> str:
    return " ".join(text.rjust(width) for text, width in zip(cells, _WIDTHS, strict=True))
