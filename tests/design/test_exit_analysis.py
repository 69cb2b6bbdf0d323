import pytest

from nbib_hw.codes.field import Field
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.exit_analysis import sum_product_threshold
from tests.design.examples import ar4ja


@pytest.mark.parametrize(("dv", "dc", "published"), [(3, 6, 1.10), (4, 8, 1.54), (3, 4, 0.96)])
def test_regular_binary_thresholds_are_the_published_ones(dv, dc, published):
    found = sum_product_threshold(Ensemble.regular(Field(2), dv, dc))
    assert found == pytest.approx(published, abs=0.1)


def test_the_punctured_ar4ja_protograph_has_its_published_threshold():
    assert sum_product_threshold(Ensemble.of(ar4ja(32))) == pytest.approx(0.63, abs=0.1)


def test_columns_of_degree_two_gain_from_a_larger_field():
    small, middle, large = (
        sum_product_threshold(Ensemble.regular(Field(q), 2, 4)) for q in (2, 16, 256)
    )
    # Shannon's limit at rate 1/2 is 0.19 dB.
    assert small - 1.5 > middle - 0.5 > large > 0.19
