import warnings

import numpy as np
import pytest

from nbib_hw.cli.main import main
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.design.designer import DesignWarning, design_decoder
from nbib_hw.errors import InputError


@pytest.mark.slow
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


@pytest.mark.parametrize(
    "options, advice",
    [({"classes": 2}, "fit the code poorly"), ({"ebn0_db": 4}, "may lose much")],
)
def test_a_design_point_far_above_the_threshold_is_named(options, advice):
    with pytest.warns(DesignWarning, match=rf"threshold of about 1\.[12] dB: .*{advice}"):
        design_decoder(construct_code(4, 24, 3, 6), **({"classes": 8} | options))


@pytest.mark.slow
def test_the_command_line_makes_a_note_of_that_warning(tmp_path, capsys):
    command = ["design", "gf4-816", "--classes", "8", "-o", str(tmp_path / "d.npz")]
    for options, notes in (([], 0), (["--ebn0", "4"], 1)):
        assert main(command + options) == 0
        assert capsys.readouterr().err.count("far above sum-product's threshold") == notes


def test_limits_on_the_degrees_leave_out_shortened_columns():
    code = Code.from_matrix(np.kron(np.eye(2, dtype=int), np.ones((1, 66), int)), 2)
    with pytest.raises(InputError, match="largest row degree"):
        design_decoder(code)
    with warnings.catch_warnings(action="ignore"):
        assert design_decoder(code, shortened="3-128").tables.shape.row_width == 3
