"""Progress of long work on stderr. The library is silent until the command line turns it on."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

_QUIET_SECONDS = 2.0
_LOG_EVERY_SECONDS = 10.0

_shown = ContextVar("progress_shown", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _shown.set(True)
    try:
        yield
    finally:
        _shown.reset(token)


def remark(message: str) -> None:
    """A note about how the work is being done."""
    if _shown.get():
        print(f"note: {message}", file=sys.stderr)


@contextmanager
def progress(task: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Report `task` while the block runs; the function yielded adds finished units of work.

    A terminal gets a bar and a log gets a line now and then. Short work prints nothing.
    """
    done = 0
    finished = threading.Event()

    def advance(units: int) -> None:
        nonlocal done
        done += units

    # A thread does the printing, so that the clock runs on while an outside tool works.
    report = _draw_bar if sys.stderr.isatty() else _write_lines
    reporter = threading.Thread(target=report, args=(task, total, lambda: done, finished))
    if _shown.get():
        reporter.start()
    try:
        yield advance
    finally:
        finished.set()
        if reporter.is_alive():
            reporter.join()


def _draw_bar(
    task: str, total: int | None, done: Callable[[], int], finished: threading.Event
) -> None:
    layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc} ... {elapsed}"
    with tqdm(
        desc=task, total=total, bar_format=layout, leave=False, delay=_QUIET_SECONDS / 2, miniters=0
    ) as bar:
        while not finished.wait(0.25):
            bar.update(done() - bar.n)


def _write_lines(
    task: str, total: int | None, done: Callable[[], int], finished: threading.Event
) -> None:
    start = time.monotonic()
    pause = _QUIET_SECONDS
    while not finished.wait(pause):
        elapsed = time.monotonic() - start
        share = f"{100 * done() // total}%, " if total else ""
        print(f"{task}: {share}{elapsed:.0f} s", file=sys.stderr, flush=True)
        pause = max(_LOG_EVERY_SECONDS, elapsed / 4)
