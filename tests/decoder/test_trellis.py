import numpy as np
import pytest

from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.file import fingerprint, load_decoder, save_decoder
from nbib_hw.decoder.trellis import TrellisTables
from nbib_hw.errors import InputError
from tests.element_support import random_decoder


@pytest.mark.parametrize("q, pairs", [(2, 1), (16, 4), (256, 128)])
def test_a_decoder_survives_its_file(q, pairs, tmp_path):
    decoder = random_decoder(construct_code(q, 8, 2, 4), pairs=pairs)
    save_decoder(decoder, tmp_path / "decoder.npz")
    loaded = load_decoder(tmp_path / "decoder.npz")
    assert isinstance(loaded.tables, TrellisTables)
    assert loaded.tables.parameters() == {"element_bits": 3, "pairs": pairs}
    np.testing.assert_equal(loaded.tables.to_arrays(), decoder.tables.to_arrays())


def test_the_fingerprint_tells_the_checks_apart():
    code = construct_code(16, 8, 2, 4)
    assert len({fingerprint(random_decoder(code, pairs=pairs)) for pairs in (None, 2, 4)}) == 3


@pytest.mark.parametrize("pairs", [None, 0, 3, 16, 2.0, [2, 2]])
def test_a_file_with_pairs_that_no_check_has_is_refused(pairs):
    tables = random_decoder(construct_code(16, 8, 2, 4)).tables
    arrays = tables.to_arrays() | ({} if pairs is None else {"pairs": np.array(pairs)})
    with pytest.raises(InputError, match="pairs"):
        TrellisTables.from_arrays(tables.shape, arrays)
