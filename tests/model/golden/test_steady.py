import numpy as np

from nbib_hw.model.golden.decoding import decode
from nbib_hw.model.golden.steady import steadiest
from tests.support import noisy_samples, small_decoder


def test_no_higher_limit_changes_the_result():
    """Of these frames, none stands still before it has decoded, which takes several iterations."""
    decoder = small_decoder("element")
    frames = noisy_samples(decoder, 40, ebn0_db=(1.0, 3.0))
    found = decode(decoder, frames)
    samples, limit = steadiest(decoder, frames[found.ok & (found.iterations >= 3)])
    assert 3 < limit < 20
    found = decode(decoder, np.tile(samples, (3, 1)), [limit, limit + 1, 24], early_stop=False)
    assert (found.symbols == found.symbols[0]).all()
    assert found.ok.all()
