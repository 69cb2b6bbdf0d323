"""A matrix is written in the format of its extension, and reads back as the same code."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from scipy.io import loadmat, mmread

from nbib_hw.codes.code import Code
from nbib_hw.errors import InputError
from nbib_hw.files.matrices import writing
from nbib_hw.files.matrices.reading import read_matrix_file
from nbib_hw.files.matrices.writing import write_matrix
from tests.codes.examples import H, codes

LOADERS = {
    ".csv": lambda path: np.loadtxt(path, delimiter=","),
    ".txt": np.loadtxt,
    ".mat": lambda path: loadmat(path, spmatrix=False)["H"].toarray(),
    ".mtx": lambda path: mmread(path, spmatrix=False).toarray(),
    ".npy": np.load,
    ".npz": lambda path: sparse.load_npz(path).toarray(),
}


@pytest.mark.parametrize("extension", LOADERS)
@pytest.mark.parametrize("q", [8, 64])
def test_other_programs_read_what_is_written(extension, q, tmp_path):
    write_matrix(Code.from_matrix(H, q), tmp_path / f"H{extension}")
    np.testing.assert_array_equal(LOADERS[extension](tmp_path / f"H{extension}"), H)


@pytest.mark.parametrize("extension", LOADERS)
@settings(max_examples=25)
@given(code=codes())
def test_it_reads_back_with_no_option_but_those_in_the_notes(extension, code, tmp_path):
    notes = " ".join(write_matrix(code, path := tmp_path / f"H{extension}"))
    options = re.search(r"--field (\d+) --polynomial (\d+)", notes)
    assert not (options and extension in (".txt", ".mtx"))
    given = {"q": int(options[1]), "polynomial": int(options[2])} if options else {}
    again = read_matrix_file(path, **given).code
    assert (again.field, again.n, again.digest) == (code.field, code.n, code.digest)


def test_every_lost_part_of_a_link_is_named(tmp_path):
    code = Code.from_matrix(H).with_link(bit_order="msb", punctured=[7], shortened=[0, 1])
    (note,) = write_matrix(code, tmp_path / "H")
    assert note.endswith("1 punctured columns or the 2 shortened columns or the bit order msb")


def test_a_format_that_cannot_hold_the_matrix(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MAX_TEXT_BYTES", 50)
    code = Code.from_matrix(H)
    for name, cause in (("H.csv", "too large"), ("H.xlsx", "cannot be written as .xlsx")):
        with pytest.raises(InputError, match=cause):
            write_matrix(code, tmp_path / name)
    assert not list(tmp_path.iterdir())
    assert "as an alist" in write_matrix(code, tmp_path / "H.txt")[0]
    assert read_matrix_file(tmp_path / "H.txt").code.digest == code.digest
