import numpy as np
import pytest

from nbib_hw.cli.main import main
from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.file import fingerprint, load_decoder
from nbib_hw.design.designer import default_kind, design_decoder
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.files.matrices.writing import write_alist
from tests.element_support import bit_errors


@pytest.mark.long
@pytest.mark.slow
def test_the_b2a_code_comes_near_sum_product_with_five_bit_costs(shared):
    code = read_code(shared / "beidou" / "bcnav2_96_48.alist", coefficients="poly")
    decoder = design_decoder(code, "trellis")
    tables = decoder.tables
    assert tables.parameters() == {"element_bits": 3, "pairs": 8}
    assert tables.sample_costs.max() < tables.thresholds[-1] < tables.costs[-1] == 31
    # Sum-product fails on 1 frame in 730 at 2.0 dB, and a factor of 2 is 0.09 dB.
    assert np.count_nonzero(bit_errors(decoder, 2.05, 10_000)) <= 45


@pytest.mark.slow
def test_long_rows_come_near_sum_product():
    decoder = design_decoder(construct_code(16, 576, 3, 24, seed=1), "trellis")
    assert decoder.tables.pairs == 4
    # Sum-product fails on 1 frame in 410 at 4.0 dB, and a factor of 4 is 0.1 dB.
    assert np.count_nonzero(bit_errors(decoder, 4.05, 3000)) <= 25


@pytest.mark.slow
def test_the_command_line_gives_the_tables_that_the_seed_decides(tmp_path):
    code = construct_code(4, 24, 3, 6)
    paths = [str(tmp_path / name) for name in ("h.alist", "d.npz")]
    write_alist(code, paths[0])
    options = "--coefficients poly --tables trellis --pairs 1 --element-bits 2 --seed 5"
    assert main(["design", paths[0], "-o", paths[1], *options.split()]) == 0
    again = design_decoder(code, "trellis", seed=5, element_bits=2, pairs=1)
    assert again.tables.parameters() == {"element_bits": 2, "pairs": 1}
    assert fingerprint(load_decoder(paths[1])) == fingerprint(again)


def test_they_are_the_default_where_element_tables_end():
    assert [default_kind(q) for q in (64, 128, 256)] == ["element", "trellis", "trellis"]


@pytest.mark.parametrize(
    "q, options, cause",
    [
        (64, {"pairs": 6}, r"--pairs in GF\(64\) is a power of two from 1 to 32, not 6"),
        (64, {"pairs": 64}, "from 1 to 32"),
        (256, {"pairs": 0}, "from 1 to 128"),
        (256, {"element_bits": 6}, "1,538 bits.*--tables trellis with --element-bits 5"),
        (16, {"element_bits": 1}, "element bits must be from 2 to 5"),
        (16, {"tables": "element", "pairs": 4}, "no option --pairs.*--tables trellis"),
        (128, {"tables": "element"}, "use --tables trellis"),
        (128, {"tables": "folded"}, "use --tables trellis"),
        (256, {"tables": "paper"}, "--tables trellis"),
    ],
)
def test_what_cannot_be_built_is_refused(q, options, cause):
    with pytest.raises(InputError, match=cause):
        design_decoder(construct_code(q, 8, 2, 4), **({"tables": "trellis"} | options))
