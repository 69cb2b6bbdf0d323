import pytest

from nbib_hw.codes.construction import construct_code
from tests.element_support import assert_engine_is_exact, random_decoder
from tests.support import irregular_code, small_decoder


def test_the_engine_equals_the_golden_model_with_designed_tables():
    assert_engine_is_exact(small_decoder("element"))


@pytest.mark.parametrize("q", [2, 4, 8, 16, 32, 64])
def test_the_engine_equals_the_golden_model_in_every_field(q):
    assert_engine_is_exact(random_decoder(construct_code(q, 8, 2, 4), seed=q))


@pytest.mark.slow
@pytest.mark.parametrize("flooding", [False, True])
@pytest.mark.parametrize(("element_bits", "sample_bits"), [(2, 2), (4, 5), (5, 8)])
def test_the_engine_equals_the_golden_model_on_irregular_codes(flooding, element_bits, sample_bits):
    """The costs are as large as a file allows, so their totals pass a byte."""
    code = irregular_code(4, 24, 8, 5, seed=element_bits)
    options = {"element_bits": element_bits, "largest_cost": 255}
    assert_engine_is_exact(random_decoder(code, flooding, sample_bits, **options))
