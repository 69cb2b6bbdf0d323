"""A broken matrix file gets one line with its name, the line and the cause, and nothing worse."""

import gzip
import io
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code, read_matrix_file
from tests.codes.examples import FILES, SAVERS, H, mutations

pytestmark = pytest.mark.filterwarnings("error")


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


ORIGINALS = {path.name: path.read_bytes() for path in sorted(FILES.iterdir())}
ORIGINALS |= {name: saved(save) for name, save in SAVERS.items()}


def refusal(data, folder, **options):
    path = folder / "H"
    path.write_bytes(data)
    with pytest.raises(InputError) as caught:
        read_code(path, **options)
    name, _, cause = str(caught.value).partition(": ")
    assert name == str(path)
    return cause


@pytest.mark.parametrize(
    ("name", "line", "text", "cause"),
    [
        ("binary.alist", 5, "1 5", "line 5: the row index 5 is out of range"),
        ("binary.alist", 5, "1 1", "line 5: repeated edge"),
        ("binary.alist", 5, "1 2", "line 5: the two halves disagree"),
        ("binary.alist", 7, "2", "line 7: the list and its degree disagree"),
        ("binary.alist", 7, "2 four", "line 7: 'four' is not a real number"),
        ("binary.alist", 7, "2 4.5", "line 7: 4.5 is not an integer"),
        ("binary.alist", 3, "2 2 2 2 2 2 2 2", "line 4: the degrees disagree"),
        ("binary.alist", 3, "2 2 2 2 2 2 3 0", "line 3: empty column: the 8th"),
        ("binary.alist", 16, "", "line 15: truncated"),
        ("binary.alist", 17, "1", "line 17: more entries"),
        ("labelled.alist", 1, "8 4 9", "line 1: q must be a power of two"),
        ("labelled.alist", 5, "1 8 3 6", "line 5: the value 8 is out of range"),
        ("labelled.alist", 5, "1 2 3 6", "line 5: the two halves disagree: an edge has the value"),
        ("labelled.alist", 6, "1 7 2", "line 6: an index has no value"),
        ("exponents.alist", 5, "0 0 3 4", "line 5: the list and its degree disagree"),
        ("kn-rows.txt", 6, "1 0 2 5 9 3", "line 6: the column index 9 is out of range"),
        ("kn-rows.txt", 6, "1 0 2 7 4 3", "values out of range: the edges hold both 0 and 7"),
        ("kn-rows.txt", 6, "1 0 2 5 8 3", "line 8: the rows and the column degrees disagree"),
        ("two-block.txt", 4, "0 1 1", "line 4: repeated edge"),
        ("two-block.txt", 9, "1 6 8", "line 9: the value 8 is out of range"),
        ("dense.csv", 2, "0,2,5,0,4,0,6", "line 2: a row of 7 entries among rows of 8"),
        ("dense.csv", 2, "0,2,5,,4,0,6,0", "line 2: a cell between two numbers is empty"),
        ("dense.csv", 1, "1,x,0,3,0,0,0,0", "line 1: 'x' is not a real number"),
        ("dense.csv", 1, "#REF!,7,0,3,0,0,0,0", "line 1: '#REF!' is not a real number"),
        ("dense.csv", 3, "G = [6,0,0,0,1,2,0,7", "line 3: a second table begins"),
        ("dense.csv", 3, "and so on", "line 3: 'and' is not a real number"),
        ("dense.csv", 1, "1,0,0,0,0,0,0,0", "line 1: the 1st row has degree 1"),
        ("dense.csv", 3, "6,0,0,0,1,2,0,0", "empty column: no row checks the 8th"),
        ("punctured.qc", 3, "0 1 -2 2", "line 3: the shift -2 is out of range"),
        ("punctured.qc", 6, "1 1 2 0", "line 6: the puncturing mark 2 is out of range"),
    ],
)
def test_the_line_and_the_cause_are_named(name, line, text, cause, tmp_path):
    lines = ORIGINALS[name].splitlines()
    lines[line - 1 : line] = [text.encode()]
    assert refusal(b"\n".join(lines), tmp_path).startswith(cause)


@pytest.mark.parametrize("name", ["binary.alist", "labelled.alist", "kn-rows.txt", "two-block.txt"])
def test_every_cut_is_called_truncation(name, tmp_path):
    data = ORIGINALS[name].rstrip()
    # Shorter cuts can be small dense matrices.
    for length in range(14, len(data)):
        assert "truncated" in refusal(data[:length], tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("labelled.alist", {"q": 16}, "over GF(8), but --field says 16"),
        ("labelled.alist", {"coefficients": "exp"}, "line 13: the value 7 is out of range"),
        ("labelled.alist", {"polynomial": 9}, "reducible"),
        ("labelled.alist", {"format": "mat"}, "no v5 header"),
        ("exponents.alist", {"coefficients": "poly"}, "line 13: the value 0 is out of range"),
        ("kn-rows.txt", {"format": "two-block"}, "line "),
        ("npy", {"format": "dense"}, "it is not text"),
    ],
)
def test_options_that_contradict_the_file(name, options, cause, tmp_path):
    assert cause in refusal(ORIGINALS[name], tmp_path, **options)


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(lambda file: np.lib.format.write_array_header_1_0(file, header))


def csr(**changes):
    arrays = dict(np.load(io.BytesIO(ORIGINALS["npz csr"])))
    return saved(lambda file: np.savez(file, **arrays | changes))


def compressed_mat(claimed_size):
    body = zlib.compress(struct.pack("<II", 14, claimed_size))
    return ORIGINALS["mat"][:128] + struct.pack("<II", 15, len(body)) + body


OVERSIZED = {
    "alist": b"2000000000 1000000000\n3 6\n",
    "qc": b"4 1 900000\n0 1 -1 2\n",
    "qc edges": b"9 9 100000\n" + b"0 0 0 0 0 0 0 0 1\n" * 9,
    "npy": npy_header((100_000, 100_000)),
    "npz": csr(shape=[4, 10**12]),
    "mat": ORIGINALS["mat"].replace(struct.pack("<ii", 4, 8), struct.pack("<ii", 4, 2**30)),
    "compressed mat": compressed_mat(2**31),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_sizes_are_refused_before_allocating(name, tmp_path):
    tracemalloc.start()
    try:
        assert "too large" in refusal(OVERSIZED[name], tmp_path)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


UNUSABLE = {
    "the file is empty": b"",
    "no line of numbers": b"To do: find the matrix\n",
    "it is not text": bytes(range(256)),
    "Python objects": saved(lambda file: np.save(file, H.astype(object))),
    "looks transposed": saved(lambda file: np.save(file, H.T[:7])),
    "cannot be unpacked": gzip.compress(ORIGINALS["dense.csv"])[:-9],
    "indices must be <": csr(indices=np.full(15, 10**6)),
    "pointers decrease": csr(indptr=[0, 10**6, 0, 0, 0]),
    "are not integers": csr(indices=np.full(15, 0.5)),
    "several matrices (A, B)": saved(lambda file: savemat(file, {"A": H, "B": H})),
    "not complex": saved(lambda file: savemat(file, {"H": H * 1j})),
    "no matrix": saved(lambda file: savemat(file, {"q": 8})),
    "-v7": b"MATLAB 7.3 MAT-file".ljust(512),
    # scipy alone would index a table with this type code.
    "does not hold numbers": ORIGINALS["mat"].replace(
        struct.pack("<II", 9, 256), struct.pack("<II", 9999, 256)
    ),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_files_that_hold_no_usable_matrix(cause, tmp_path):
    assert cause in refusal(UNUSABLE[cause], tmp_path)


@pytest.mark.parametrize("name", ORIGINALS)
@settings(max_examples=30)
@given(data=st.data())
def test_a_mutated_file_is_read_or_refused_in_one_line(name, data, tmp_path):
    path = tmp_path / "H"
    path.write_bytes(data.draw(mutations(ORIGINALS[name])))
    try:
        code = read_matrix_file(
            path, coefficients="exp+1" if name == "two-block.txt" else None
        ).code
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
    else:
        assert code.n - code.m <= code.k < code.n
