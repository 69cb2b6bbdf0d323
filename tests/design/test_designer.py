import pytest

from nbib_hw.codes.construction import construct_code
from nbib_hw.design.designer import design_decoder
from nbib_hw.errors import InputError


@pytest.mark.parametrize("q, kind", [(2, "folded"), (8, "element")])
def test_the_default_kind_follows_the_field(q, kind):
    assert design_decoder(construct_code(q, 12, 2, 4), ebn0_db=3).tables.kind == kind


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"tables": "magic"}, "no kind of tables"),
        ({"tables": "paper", "schedule": "layered"}, "need a flooding schedule"),
        ({"tables": "element", "classes": 16}, "no option --classes"),
        ({"iterations": 0}, "iteration limit"),
        ({"sample_bits": 9}, "sample bits"),
        ({"ebn0_db": float("nan")}, "design Eb/N0"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused_by_name(options, cause):
    with pytest.raises(InputError, match=cause):
        design_decoder(construct_code(4, 12, 2, 4), **options)
