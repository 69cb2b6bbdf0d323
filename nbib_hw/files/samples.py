"""Files of received samples."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from nbib_hw.codes.checks import as_numbers, first, ordinal
from nbib_hw.codes.code import Code
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.frames import BATCH_VALUES, frame_count, npy_batches, text_batches
from nbib_hw.files.source import opened, size_of
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath, Array

_RAW = np.dtype("<f4")
# No receiver gives such a sample, but other types of data read as float32 do.
_LARGEST_RAW = 1e9


def read_samples(path: AnyPath, code: Code, batch_frames: int | None = None) -> Iterator[Array]:
    """Finite floats of shape (frames, n·m) from `.npy`, text, CSV or raw float32.

    By default a batch has about two million samples.
    """
    width = code.frame_samples
    frames = batch_frames or max(1, BATCH_VALUES // width)
    with opened(path) as (file, head):
        if head.startswith(npy.MAGIC):
            batches = npy_batches(file, "samples", width, frames)
        elif is_text(head):
            batches = text_batches(file, head, "samples", width, frames)
        elif head.startswith((b"PK\x03\x04", b"MATLAB")):
            raise InputError("samples must be .npy, text or raw float32, not .npz or .mat")
        else:
            batches = _raw_batches(file, width, frames)
        for index, batch in enumerate(batches):
            yield _finite(batch, index * frames)


def checked_samples(array: ArrayLike, code: Code) -> Array:
    """The samples as finite floats of shape (frames, n·m)."""
    samples, width = as_numbers(array, "samples"), code.frame_samples
    return _finite(samples.reshape(frame_count(samples.shape, "samples", width), width), 0)


def _finite(samples: Array, first_frame: int) -> Array:
    if samples.dtype.kind == "b":
        raise InputError("samples must be numbers, with +1 for bit 0, not booleans")
    single = samples.dtype.kind == "f" and samples.itemsize <= 4
    with np.errstate(invalid="ignore", over="ignore"):
        floats = samples.astype(np.float32 if single else np.float64, order="C")
    if (index := first(~np.isfinite(floats))) is not None:
        frame, place = divmod(index, floats.shape[1])
        fault = "NaN" if np.isnan(floats[frame, place]) else "infinite"
        raise InputError(
            f"the {ordinal(place)} sample of the {ordinal(first_frame + frame)} frame is {fault}"
        )
    return floats


def _raw_batches(file: BinaryIO, width: int, frames: int) -> Iterator[Array]:
    total, rest = divmod(size_of(file), width * _RAW.itemsize)
    if rest:
        raise InputError(
            f"read as raw float32, it ends in a partial frame: {rest} bytes follow "
            f"{total} whole frames of {width} samples"
        )
    for done in range(0, total, frames):
        batch = npy.read_values(file, _RAW, min(frames, total - done) * width)
        with np.errstate(invalid="ignore"):
            huge = (np.isfinite(batch) & (np.abs(batch) > _LARGEST_RAW)).any()
            halves = batch[0::2].any(), batch[1::2].any()
        if huge or (done == 0 and halves[0] != halves[1]):
            fault = "values are huge" if huge else "every second value is 0"
            raise InputError(f"read as raw float32, {fault}; is it complex, float64 or integers?")
        yield batch.reshape(-1, width)
