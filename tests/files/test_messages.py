"""Messages as other programs save them."""

import gzip
import json

import numpy as np
import pytest
from scipy.io import savemat

from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.files.messages import read_messages
from tests.files.examples import INPUTS, from_pandas, lines

GF64 = read_code(INPUTS / "gf64.alist")
BINARY = read_code(INPUTS / "bit_strings.txt")
MESSAGES = np.loadtxt(INPUTS / "messages.csv", int, delimiter=",")
BITS = np.random.default_rng(0).integers(2, size=(3, BINARY.k))


def messages_in(content, code, folder):
    (folder / "m").write_bytes(content if isinstance(content, bytes) else content.encode())
    return np.concatenate(list(read_messages(folder / "m", code))).tolist()


@pytest.mark.parametrize(
    "save",
    [
        from_pandas,
        lambda table: from_pandas(table, header=False),
        lambda table: (
            '"","V1","V2"\n' + lines([[f'"{i}"', *row] for i, row in enumerate(table, 1)])
        ),
        lambda table: json.dumps(table.tolist()),
        lambda table: f"m = [{lines(table).replace(chr(10), ';')}];",
        lambda table: gzip.compress(lines(table).encode()),
    ],
)
@pytest.mark.parametrize(("code", "messages"), [(GF64, MESSAGES), (BINARY, BITS)])
def test_labels_and_brackets_are_no_symbols(save, code, messages, tmp_path):
    assert messages_in(save(messages), code, tmp_path) == messages.tolist()


def test_bits_may_be_strings_and_show_that_a_header_is_one(tmp_path):
    for text in (lines(BITS, ""), from_pandas(BITS, index=False)):
        assert messages_in(text, BINARY, tmp_path) == BITS.tolist()


def test_a_header_that_could_be_a_message_is_refused(tmp_path):
    text = (INPUTS / "pandas_header.csv").read_text()
    with pytest.raises(InputError, match="line 1: the columns seem to be numbered"):
        messages_in(text, GF64, tmp_path)
    assert messages_in(f"#{text}", GF64, tmp_path) == MESSAGES.tolist()
    assert messages_in(f"messages\n{text}", GF64, tmp_path) == [[*range(12)], *MESSAGES.tolist()]
    assert messages_in(text.split()[0], GF64, tmp_path) == [[*range(12)]]


def test_one_column_too_many_is_no_index_unless_it_counts(tmp_path):
    with pytest.raises(InputError, match="line 3: not a row number and 12 symbols"):
        messages_in(lines(np.column_stack([[0, 1, 0], MESSAGES])), GF64, tmp_path)


@pytest.mark.parametrize("count", [1, 3])
def test_messages_from_matlab_and_savez(count, tmp_path):
    savemat(tmp_path / "m.mat", {"q": 64, "u": 1.0 * MESSAGES[:count]})
    np.savez(tmp_path / "m.npz", q=64, u=MESSAGES[:count])
    for name in ("m.mat", "m.npz"):
        assert next(read_messages(tmp_path / name, GF64)).tolist() == MESSAGES[:count].tolist()
