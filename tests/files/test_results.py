"""An output's extension chooses its format."""

import numpy as np
import pytest
from scipy.io import loadmat

from nbib_hw.errors import InputError
from nbib_hw.files.results import require_results_name, write_results

SYMBOLS = np.arange(12, dtype=np.uint8).reshape(3, 4) * 20
OK = np.array([True, False, True])
BATCHES = [
    {"symbols": SYMBOLS[part], "ok": OK[part], "cycles": np.array(part.stop)}
    for part in (slice(2), slice(2, 3))
]


@pytest.mark.parametrize(("name", "separator"), [("a.csv", ","), ("a.TXT", " "), ("a.tsv", "\t")])
def test_text_holds_a_frame_on_each_line(name, separator, tmp_path):
    write_results(tmp_path / name, iter(BATCHES))
    expected = "0,20,40,60\n80,100,120,140\n160,180,200,220\n"
    assert (tmp_path / name).read_text() == expected.replace(",", separator)


def test_npy_holds_the_first_array(tmp_path):
    write_results(tmp_path / "a.npy", iter(BATCHES))
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), SYMBOLS, strict=True)


@pytest.mark.parametrize("name", ["a.mat", "a.npz", "a", "a.out", "run_2.5dB"])
def test_archives_hold_every_array(name, tmp_path):
    write_results(tmp_path / name, iter(BATCHES))
    held = loadmat(tmp_path / name) if name == "a.mat" else dict(np.load(tmp_path / name))
    np.testing.assert_array_equal(held["symbols"], SYMBOLS, strict=True)
    assert (held["ok"].ravel().tolist(), held["cycles"].item()) == (OK.tolist(), 3)


@pytest.mark.parametrize("extension", [".png", ".xlsx", ".mtx", ".gz"])
def test_another_format_is_refused_by_name(extension, tmp_path):
    for action in (require_results_name, lambda path: write_results(path, BATCHES)):
        with pytest.raises(InputError, match=f"cannot be written as {extension}; end the name"):
            action(tmp_path / f"a{extension}")
    assert not list(tmp_path.iterdir())
