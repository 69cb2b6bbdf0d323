import galois
import numpy as np
import pytest

from nbib_hw.codes.field import DEFAULT_POLYNOMIALS, Field
from nbib_hw.errors import InputError


@pytest.mark.parametrize(("q", "polynomial"), [*DEFAULT_POLYNOMIALS.items(), (8, 13), (16, 31)])
def test_arithmetic_agrees_with_galois(q, polynomial):
    field = Field(q, polynomial)
    options = {"irreducible_poly": polynomial} if q > 2 else {}
    reference = galois.GF(q, compile="python-calculate", **options)
    elements = reference.elements
    np.testing.assert_array_equal(field.products, np.multiply.outer(elements, elements))
    np.testing.assert_array_equal(field.inverses[1:], elements[1:] ** -1)
    np.testing.assert_array_equal(field.powers, reference.primitive_element ** np.arange(q - 1))
    np.testing.assert_array_equal(field.logarithms[field.powers], np.arange(q - 1))


def test_bits_come_lowest_first():
    assert Field(8).to_bits([[1, 6]]).tolist() == [[1, 0, 0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("q", "polynomial", "cause"),
    [(6, 0, "power of two"), (512, 0, "power of two"), (16, 21, "reducible"), (16, 11, "degree 4")],
)
def test_what_is_no_field_is_refused(q, polynomial, cause):
    with pytest.raises(InputError, match=cause):
        Field(q, polynomial)
