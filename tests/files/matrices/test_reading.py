"""Every format, as its programs write it and as people save it."""

import json
import re

import numpy as np
import pytest
from hypothesis import given

from nbib_hw.codes.code import Code
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.alist import write_alist
from nbib_hw.files.matrices.reading import read_code, read_matrix_file
from tests.codes.examples import FILES, SAVERS, H, codes, dense

QC = np.block(
    [
        [np.roll(np.eye(3), shift, axis=1) * (shift >= 0) for shift in row]
        for row in ([0, 1, -1, 2], [2, -1, 0, 1])
    ]
)
TEXT_FILES = {
    "binary.alist": ("alist", "poly", H != 0),
    "labelled.alist": ("nb-alist", "poly", H),
    "exponents.alist": ("nb-alist", "exp", H),
    "kn-rows.txt": ("kn-rows", "exp", H),
    "two-block.txt": ("two-block", "exp+1", H),
    "dense.csv": ("dense", "poly", H),
    "dense-exponents.txt": ("dense", "exp", H),
    "punctured.qc": ("qc", "poly", QC),
}
TITLE = "Matrice de contrôle (2,4), version 2\n"
SAVED_AS = {
    "clean": lambda text: text.encode(),
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: (TITLE + text).encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: (TITLE + text.replace(" ", "\xa0")).encode("cp1252"),
    "Shift JIS": lambda text: ("# 検査行列\n" * 40 + text).encode("shift_jis"),
    "CRLF and DOS end": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "CR": lambda text: text.replace("\n", "\r").strip().encode(),
    "comments": lambda text: ("% 1 2\n" + text.replace("\n", " # 3\n\n// 4\n")).encode(),
    "tabs": lambda text: re.sub("[ ,]+", "\t", text).encode(),
    "semicolons": lambda text: re.sub("[ ,]+", ";", text).replace("\n", ";;\n").encode(),
    "quoted": lambda text: re.sub(r"(-?\d+),? *", r'"\1", ', text.replace(";", "")).encode(),
    "savetxt": lambda text: re.sub(r"\d+", lambda v: f"{int(v[0]):.18e}", text).encode(),
    "decimal commas": lambda text: re.sub(r"(\d+),?", r"\1,00 ", text).encode(),
    "typographic minus": lambda text: text.replace("-", "−").encode(),
    "MATLAB literal": lambda text: f"H = [{text}];".encode(),
}


def assert_read_as(path, name):
    layout, coefficients, matrix = TEXT_FILES[name]
    found = read_matrix_file(path, coefficients="exp+1" if layout == "two-block" else None)
    assert (found.format, found.coefficients) == (layout, coefficients)
    np.testing.assert_array_equal(dense(found.code), matrix)


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_text_gives_the_same_code_however_it_is_saved(saved_as, tmp_path):
    for name in TEXT_FILES:
        (tmp_path / "no hint").write_bytes(SAVED_AS[saved_as]((FILES / name).read_text()))
        assert_read_as(tmp_path / "no hint", name)


@pytest.mark.parametrize("separator", ["\n", " "])
@pytest.mark.parametrize("name", list(TEXT_FILES)[:5])
def test_lists_do_not_depend_on_line_breaks(name, separator, tmp_path):
    (tmp_path / name).write_text(separator.join((FILES / name).read_text().split()))
    assert_read_as(tmp_path / name, name)


def test_punctured_blocks_are_kept():
    code = read_code(FILES / "punctured.qc")
    assert code.punctured == (9, 10, 11)
    assert code.frame_samples == 9


@pytest.mark.parametrize("saver", SAVERS)
def test_binary_formats(saver, tmp_path):
    with (tmp_path / "H.txt").open("wb") as file:
        SAVERS[saver](file)
    found = read_matrix_file(tmp_path / "H.txt")
    assert (found.format, found.code.field.q, found.q_inferred) == (saver[:3], 8, True)
    np.testing.assert_array_equal(dense(found.code), H)


@given(code=codes())
def test_written_alists_read_back(code, tmp_path):
    write_alist(code, tmp_path / "H")
    again = read_code(tmp_path / "H", coefficients="poly")
    assert (again.field, again.n, again.digest) == (code.field, code.n, code.digest)


@pytest.mark.parametrize("name", ["binary.alist", "labelled.alist"])
def test_the_writer_gives_the_plain_padded_layout(name, tmp_path):
    write_alist(read_code(FILES / name), tmp_path / name)
    assert (tmp_path / name).read_text() == (FILES / name).read_text()


def test_an_undecidable_convention_is_asked_for(tmp_path):
    with pytest.raises(InputError, match=r"--coefficients poly or exp\+1$"):
        read_code(FILES / "two-block.txt")
    write_alist(Code.from_matrix(H.clip(max=6), q=8), tmp_path / "H")
    with pytest.raises(InputError, match=r"--coefficients poly or exp or poly-1$"):
        read_code(tmp_path / "H")


def test_the_polynomial_changes_what_exponents_mean():
    # With x³ + x² + 1, α⁵ = x + 1 and α³ = x² + 1.
    code = read_code(FILES / "kn-rows.txt", polynomial=13)
    assert dense(code)[0, :4].tolist() == [1, 3, 0, 5]


def test_a_transposed_alist_is_named_and_can_be_read(tmp_path):
    lines = (FILES / "labelled.alist").read_text().splitlines()
    path = tmp_path / "H"
    path.write_text("\n".join(["4 8 8", "4 2", lines[3], lines[2], *lines[12:], *lines[4:12]]))
    with pytest.raises(InputError, match=r"looks transposed.*--format transposed-alist"):
        read_code(path)
    np.testing.assert_array_equal(dense(read_code(path, format="transposed-alist")), H)


def test_a_folder_does_not_hide_the_built_in_code(tmp_path, monkeypatch):
    (tmp_path / "gf4-816").mkdir()
    monkeypatch.chdir(tmp_path)
    assert read_code("gf4-816").n == 816


def test_public_matrices(shared):
    for entry in json.loads((shared / "codes/expected.json").read_text()):
        path = shared / "codes" / entry["file"]
        try:
            found = read_matrix_file(path)
        except InputError as error:
            assert entry["q"] >= 8 and "--coefficients" in str(error)
            found = read_matrix_file(path, coefficients=entry["coefficients"])
        code = found.code
        facts = {"format": found.format, "coefficients": found.coefficients, "q": code.field.q}
        facts |= {"n": code.n, "m": code.m, "k": code.k, "digest": code.digest}
        assert entry | facts == entry


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("802.11n_648_swapped.alist", "transposed.*24 entries short"),
        ("labsticc_dense_GF256.txt", "empty column"),
    ],
)
def test_broken_public_matrices(name, cause, shared):
    with pytest.raises(InputError, match=cause):
        read_code(shared / "codes/bad" / name)
