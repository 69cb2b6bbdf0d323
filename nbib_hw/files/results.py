"""Files of results, written in batches and whole or not at all."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.io import savemat

from nbib_hw.errors import InputError
from nbib_hw.files.output import is_stream, output_format, replacing
from nbib_hw.files.text import SEPARATORS, write_rows
from nbib_hw.hints import AnyPath, Array

_EXTENSIONS = (".npz", ".npy", ".mat", *SEPARATORS)
_MAX_MAT_BYTES = 2**31 - 1024


def require_results_name(path: AnyPath, default: str = ".npz") -> str:
    """The extension of the format that `write_results` will choose. Call it before long work."""
    return output_format(path, "frames", list(dict.fromkeys([default, *_EXTENSIONS])))


def write_results(
    path: AnyPath, batches: Iterable[Mapping[str, Array]], default: str = ".npz"
) -> None:
    """Write the batches in the format that the extension names, or else in the `default`.

    `.npz` and `.mat` hold every array. `.npy` and text hold the first, with a frame in each row.
    """
    extension = require_results_name(path, default)
    first_arrays = (next(iter(batch.values())) for batch in batches)
    if extension == ".npz":
        write_npz(path, batches)
    elif extension == ".mat":
        _write_mat(path, batches)
    elif extension == ".npy":
        write_npy(path, first_arrays)
    else:
        with replacing(path) as file:
            for rows in first_arrays:
                write_rows(file, rows, SEPARATORS[extension])


def write_npz(path: AnyPath, batches: Iterable[Mapping[str, Array]]) -> None:
    """Join each named array along its first axis; of a scalar, keep the last value.

    The file appears whole or not at all.
    """
    with (
        replacing(path) as file,
        _spooled(path, batches) as spools,
        zipfile.ZipFile(file, "w") as archive,
    ):
        for name, spool in spools.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                spool.copy_to(member)


def write_npy(path: AnyPath, batches: Iterable[Array]) -> None:
    """As `write_npz`, for one array in at least one batch."""
    with replacing(path) as file, _spooled(path, ({"": batch} for batch in batches)) as spools:
        spools[""].copy_to(file)


def _write_mat(path: AnyPath, batches: Iterable[Mapping[str, Array]]) -> None:
    """MATLAB stores by column, so the whole of each array passes through memory."""
    with replacing(path) as file, _spooled(path, batches) as spools:
        if any(spool.file.tell() > _MAX_MAT_BYTES for spool in spools.values()):
            raise InputError(f"{path}: a .mat file holds no array over 2 GiB; write .npz")
        savemat(file, {name: spool.read() for name, spool in spools.items()}, oned_as="column")


@dataclass
class _Spool:
    """An array that grows in a temporary file."""

    file: IO[bytes]
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    def append(self, batch: Array) -> None:
        if batch.shape[1:] != self.shape[1:]:
            raise ValueError(f"a batch of shape {batch.shape} follows {self.shape}")
        if self.shape:
            self.shape = (self.shape[0] + len(batch), *batch.shape[1:])
        else:
            self.file.seek(0)
        self.file.write(batch.astype(self.dtype, casting="safe", copy=False).tobytes())

    def read(self) -> Array:
        self.file.seek(0)
        return np.frombuffer(self.file.read(), self.dtype).reshape(self.shape)

    def copy_to(self, target: IO[bytes]) -> None:
        header = {"descr": self.dtype.str, "fortran_order": False, "shape": self.shape}
        np.lib.format.write_array_header_1_0(target, header)
        self.file.seek(0)
        shutil.copyfileobj(self.file, target)


@contextmanager
def _spooled(path: AnyPath, batches: Iterable[Mapping[str, Array]]) -> Iterator[dict[str, _Spool]]:
    # Beside the output, because the system's temporary folder may be held in memory.
    folder = None if is_stream(path) else Path(path).resolve().parent
    spools: dict[str, _Spool] = {}
    with ExitStack() as stack:
        for batch in batches:
            for name, array in batch.items():
                if name not in spools:
                    file = stack.enter_context(tempfile.TemporaryFile(dir=folder))
                    spools[name] = _Spool(file, array.dtype, array[:0].shape if array.ndim else ())
                spools[name].append(array)
        yield spools
