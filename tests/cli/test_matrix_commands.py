"""construct, convert, info and encode."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from nbib_hw.cli.main import main
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.file import save_decoder
from nbib_hw.files.matrices.reading import read_code
from tests.codes.examples import FILES, H, dense
from tests.files.examples import INPUTS
from tests.support import small_decoder


@pytest.fixture
def nbib(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and returns its stdout and its notes or its error."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main(list(map(str, words))) == status
        out, err = capsys.readouterr()
        return out, "\n".join(line for line in err.splitlines() if not line.endswith(" s"))

    return run


@pytest.mark.parametrize("q", [2, 4, 256])
def test_a_constructed_code_reads_back_without_options(q, nbib):
    nbib("construct", "--field", q, "--length", 12, "--dv", 2, "--dc", 4, "--seed", 5, "-o", "a b")
    assert read_code("a b").digest == construct_code(q, 12, 2, 4, seed=5).digest
    assert all(word.isdigit() for word in Path("a b").read_text().split())


def test_construct_says_when_rows_are_shorter(nbib):
    _, note = nbib("construct", "--field", 2, "--length", 20, "--dv", 3, "--dc", 7, "-o", "H")
    assert "3 rows are shorter" in note


def test_convert_writes_polynomial_values(nbib):
    assert nbib("convert", FILES / "kn-rows.txt", "--coefficients", "exp", "-o", "H") == ("", "")
    assert Path("H").read_text() == (FILES / "labelled.alist").read_text()


def test_convert_labels_a_binary_graph(nbib):
    nbib("convert", FILES / "binary.alist", "-o", "H", "--random-labels", 64, "--seed", 2)
    assert read_code("H").field.q == 64
    np.testing.assert_array_equal(dense(read_code("H")) != 0, H != 0)


def test_convert_names_what_an_alist_cannot_record(nbib):
    assert "3 punctured columns" in nbib("convert", FILES / "punctured.qc", "-o", "H")[1]
    _, note = nbib("convert", FILES / "dense.csv", "--polynomial", "0b11001", "-o", "H")
    assert note.endswith("read it with --coefficients poly --polynomial 25")


def test_an_inferred_field_is_never_silent(nbib):
    assert "read as GF(8)" in nbib("convert", FILES / "dense.csv", "-o", "H")[1]
    assert "inferred" in nbib("info", FILES / "dense.csv")[0]
    assert "inferred" not in nbib("info", FILES / "dense.csv", "--field", 8)[0]


def test_info_on_a_matrix(nbib):
    facts = json.loads(nbib("info", FILES / "exponents.alist", "--json")[0])
    expected = {
        **{"format": "nb-alist", "coefficients": "exp", "polynomial": 11, "q": 8},
        **{"n": 8, "m": 4, "k": 4, "edges": 15, "girth": 4, "digest": Code.from_matrix(H).digest},
        **{"column_degrees": {"1": 1, "2": 7}, "row_degrees": {"3": 1, "4": 3}},
    }
    assert facts | expected == facts
    assert "11 (x^3 + x + 1)" in nbib("info", FILES / "exponents.alist")[0]


def test_info_counts_only_sent_columns_in_the_rate(nbib):
    facts = json.loads(nbib("info", FILES / "punctured.qc", "--json")[0])
    assert (facts["punctured"], facts["rate"]) == ([9, 10, 11], 6 / 9)
    assert "3 columns: 9-11" in nbib("info", FILES / "punctured.qc")[0]


@pytest.mark.slow
def test_a_decoder_stands_for_its_matrix(nbib):
    decoder = small_decoder("element")
    save_decoder(decoder, "d.npz")
    facts = json.loads(nbib("info", "d.npz", "--json", "--field", 4)[0])
    assert (facts["tables"], facts["digest"]) == ("element", decoder.code.digest)
    assert facts["table_bytes"] == decoder.tables.table_bytes
    assert facts["message_bits"] == decoder.tables.message_bits
    assert "layered" in nbib("info", "d.npz")[0]
    assert "d.npz: --field 8 contradicts" in nbib("info", "d.npz", "--field", 8, status=1)[1]
    np.save("m.npy", np.ones((2, decoder.code.k), int))
    nbib("encode", "d.npz", "m.npy", "-o", "c.npy")
    assert np.load("c.npy").any() and not decoder.code.syndromes(np.load("c.npy")).any()


def test_encode_with_the_built_in_code(nbib):
    messages = np.random.default_rng(0).integers(4, size=(3, 408))
    np.savetxt("m.csv", messages, delimiter=",")
    nbib("encode", "gf4-816", "m.csv", "-o", "words")
    np.testing.assert_array_equal(np.load("words")[:, :408], messages)
    assert not read_code("gf4-816").syndromes(np.load("words")).any()


@pytest.mark.parametrize("command", ["info", "convert", "encode"])
def test_doubts_are_seen_in_every_command(command, nbib):
    rest = {"convert": ["-o", "H"], "encode": [INPUTS / "messages.csv", "-o", "c"]}.get(command, [])
    words = [command, INPUTS / "poly_minus_1.txt", *rest]
    assert re.search(r"read as exp.* poly-1 fits too", nbib(*words)[1])
    assert nbib(*words, "--coefficients", "poly-1")[1] == ""


@pytest.mark.parametrize(
    ("name", "option", "digest"),
    [
        ("base_graph_z15.txt", ["--lifting", 15], "a520718dd208c248"),
        ("dvb_addresses.txt", ["--length", 2160], "b08a62fb42b9941e"),
    ],
)
def test_the_option_that_an_error_names_gives_the_code(name, option, digest, nbib):
    assert f"pass {option[0]}" in nbib("info", INPUTS / name, status=1)[1]
    assert digest in nbib("info", INPUTS / name, *option)[0]


def test_encode_writes_the_format_of_the_extension(nbib):
    for name in ("out.csv", "out.mat"):
        nbib("encode", INPUTS / "gf64.alist", INPUTS / "pandas_both.csv", "-o", name)
    assert Path("out.csv").read_text() == (INPUTS / "codewords.csv").read_text()
    expected = np.loadtxt("out.csv", delimiter=",")
    np.testing.assert_array_equal(loadmat("out.mat")["codewords"], expected)


def test_encode_and_info_take_a_link(nbib):
    link = [INPUTS / "gf64.alist", "--shortened", "0-1", "--punctured", 23, "--bit-order", "msb"]
    facts = json.loads(nbib("info", *link, "--json")[0])
    assert (facts["k"], facts["frame_samples"], facts["bit_order"]) == (10, 21 * 6, "msb")
    np.save("m.npy", np.full((1, 10), 9))
    nbib("encode", link[0], "m.npy", *link[1:], "-o", "c.npy")
    (word,) = np.load("c.npy")
    assert word[:2].tolist() == [0, 0] and (word[facts["information_positions"]] == 9).all()
    assert not read_code(link[0]).syndromes(word).any()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["convert", "absent"], "absent: No such file"),
        (["convert", FILES / "two-block.txt"], "two-block.txt: the values do not show"),
        (["convert", "gf4-816", "--seed", 1], "without --random-labels"),
        (["convert", "gf4-816", "--field", 8], "gf4-816: the matrix is over GF(4)"),
        (["encode", "gf4-816", FILES / "dense.csv"], "dense.csv: line 1: a row of length 8"),
        (["construct", "--field", 5, "--length", 12, "--dv", 2, "--dc", 4], "power of two"),
    ],
)
def test_bad_input_gets_one_line_and_no_output(words, cause, nbib):
    out, error = nbib(*words, "-o", "out", status=1)
    assert cause in error and "\n" not in error
    assert not out and not list(Path().iterdir())
