"""Matrices as numpy and scipy save them: `.npy`, and `.npz` with a sparse or a dense matrix."""

import zipfile
from collections.abc import Collection, Mapping
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from nbib_hw.codes.checks import excerpt, require_real
from nbib_hw.codes.limits import MAX_ARRAY_BYTES, require_at_most, require_size
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.compression import UNPACKING_FAULTS
from nbib_hw.hints import Array

_INDICES = {"shape", "indices", "indptr", "offsets", "coords", "row", "col"}
_COMPRESSED = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}


def read_npz(file: BinaryIO, wanted: str = "H") -> Any:
    arrays = _members(file)
    if "format_version" in arrays:
        raise InputError("this is a decoder file, and a matrix is needed here")
    if {"format", "shape", "data"} <= arrays.keys():
        return _sparse_matrix(arrays)
    return arrays[
        chosen_matrix([name for name, array in arrays.items() if array.ndim == 2], wanted)
    ]


def chosen_matrix(names: Collection[str], wanted: str = "H") -> str:
    """Of the matrices in one file, the only one, or else the one called `wanted`."""
    candidates = [name for name in names if name.lower() == wanted.lower() or len(names) == 1]
    if not names:
        raise InputError("it holds no matrix of numbers")
    if len(candidates) != 1:
        listed = excerpt(", ".join(names))
        raise InputError(
            f"it holds several matrices ({listed}); save one alone, or call it {wanted}"
        )
    return candidates[0]


def require_sound(matrix: Any) -> None:
    """scipy's compiled code trusts the pointers of a compressed matrix. Raises `ValueError`."""
    if (np.diff(matrix.indptr.astype(np.float64)) < 0).any():
        raise ValueError("its index pointers decrease")
    matrix.check_format(full_check=True)


def _members(file: BinaryIO) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(file) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            require_at_most(unpacked, MAX_ARRAY_BYTES, "bytes unpacked")
            arrays = {}
            for name in archive.namelist():
                if name.endswith(".npy"):
                    with archive.open(name) as member:
                        arrays[name.removesuffix(".npy")] = npy.read_array(member)
            return arrays
    except InputError:
        raise
    except UNPACKING_FAULTS as error:
        raise InputError(f"damaged or truncated .npz file: {excerpt(error)}") from None


def _sparse_matrix(arrays: Mapping[str, Array]) -> Any:
    """As `scipy.sparse.load_npz`, which allocates for any shape and checks no index."""
    data = arrays["data"]
    require_real(data.dtype, "the matrix")
    try:
        if any(arrays[name].dtype.kind not in "iu" for name in _INDICES & arrays.keys()):
            raise ValueError("its indices are not integers")
        kind = arrays["format"].astype(str).item()
        m, n = shape = tuple(map(int, arrays["shape"]))
        require_size(n, m)
        if kind in _COMPRESSED:
            matrix = _COMPRESSED[kind]((data, arrays["indices"], arrays["indptr"]), shape=shape)
            require_sound(matrix)
            return matrix
        if kind == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape)
        places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(places)), shape=shape)
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"damaged sparse matrix: {excerpt(error)}") from None
