"""The samples of failed frames, kept as a `.npy` file that `nbib simulate` reads."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from nbib_hw.errors import InputError
from nbib_hw.files.output import output_format, replacing
from nbib_hw.hints import AnyPath, Array

_MAX_SAMPLES = 1 << 24


def require_failures_name(path: AnyPath) -> None:
    output_format(path, "failed frames", [".npy"])


class Failures:
    """With `resuming`, frames that the file holds already stay in it."""

    def __init__(self, path: AnyPath, frame_bits: int, resuming: bool) -> None:
        require_failures_name(path)
        self._path = path
        self._frame_bits = frame_bits
        # The keys of a dict, because a killed run may meet a saved frame again.
        self._frames: dict[bytes, None] = {}
        self._saved: int | None = None
        if resuming and Path(path).is_file():
            self.add(self._read())

    @property
    def full(self) -> bool:
        return len(self._frames) * self._frame_bits >= _MAX_SAMPLES

    def add(self, frames: Iterable[Array]) -> None:
        for frame in frames:
            if not self.full:
                self._frames[frame.tobytes()] = None

    def save(self) -> None:
        if self._saved != len(self._frames):
            samples = np.frombuffer(b"".join(self._frames), np.float32)
            with replacing(self._path) as file:
                np.save(file, samples.reshape(-1, self._frame_bits))
            self._saved = len(self._frames)

    def _read(self) -> Array:
        try:
            held = np.lib.format.open_memmap(self._path, mode="r")
            too_many = held.size >= _MAX_SAMPLES + self._frame_bits
            if held.dtype == np.float32 and held.shape[1:] == (self._frame_bits,) and not too_many:
                return held
        except ValueError:
            pass
        raise InputError(f"{self._path}: not failed frames of this code; name another file")
