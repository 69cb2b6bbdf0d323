"""The public names, used as the README uses them."""

import re
from pathlib import Path

import numpy as np
import pytest

import nbib_hw
from nbib_hw.cli.main import main
from tests.support import small_decoder

ROOT = Path(__file__).parents[1]


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in nbib_hw.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert all(hasattr(nbib_hw, name) for name in nbib_hw.__all__)


@pytest.mark.slow
def test_the_commands_take_messages_through_a_decoder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    messages = np.random.default_rng(0).integers(0, 4, (5, 408))
    np.save("messages.npy", messages)
    assert main(["design", "gf4-816", "--tables", "element", "--ebn0", "1.5", "-o", "dec.npz"]) == 0
    assert main(["encode", "dec.npz", "messages.npy", "-o", "words.npy"]) == 0
    words, code = np.load("words.npy"), nbib_hw.load_decoder("dec.npz").code
    noise = np.random.default_rng(1).normal(0, 0.7, (5, 1632))
    np.save("samples.npy", 1.0 - 2 * code.field.to_bits(words) + noise)
    assert main(["decode", "dec.npz", "samples.npy", "-o", "out.npz"]) == 0
    with np.load("out.npz") as out:
        assert out["ok"].all() and (out["iterations"] > 1).all()
        np.testing.assert_array_equal(
            out["symbols"][:, nbib_hw.information_positions(code)], messages
        )


def test_bad_samples_give_one_line_and_no_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nbib_hw.save_decoder(small_decoder("element"), "dec.npz")
    np.save("samples.npy", np.full((2, 48), np.nan))
    assert main(["decode", "dec.npz", "samples.npy", "-o", "out.npz"]) == 1
    assert re.fullmatch(r"nbib: samples.npy: .*NaN.*\n", capsys.readouterr().err)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dec.npz", "samples.npy"]
