from dataclasses import replace

import numpy as np
import pytest

from nbib_hw.channel.sampling import Sampling
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.decoder.file import fingerprint
from nbib_hw.design.designer import design_decoder
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code
from tests.element_support import bit_errors, tables_by_eye

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def decoder():
    return design_decoder(read_code("gf4-816"), "element")


def test_the_design_point_is_just_above_the_threshold(decoder):
    # Sum-product's threshold is near 1.1 dB.
    assert 1.3 < decoder.design_ebn0_db < 1.55


def test_costs_fit_five_bits_and_no_sample_outweighs_a_sure_check(decoder):
    tables = decoder.tables
    assert max(tables.costs.max(), tables.thresholds.max()) < 32
    assert tables.sample_costs.max() < min(tables.costs[-1], tables.thresholds[-1])
    assert tables.overrule[:-1, -1].all()


def test_designed_tables_beat_levels_picked_by_eye(decoder):
    sampling, sigma = Sampling(5, 0.15), Ensemble.of(decoder.code).sigma(1.4)
    by_eye = tables_by_eye(decoder.tables.shape, sampling, sigma, 0.75)
    rival = replace(decoder, sampling=sampling, tables=by_eye)
    failures = [np.count_nonzero(bit_errors(each, 1.6, 4000)) for each in (decoder, rival)]
    assert failures[0] < failures[1]


def test_the_error_rate_of_the_built_in_code(decoder):
    # It measures 1.34e-3. The next test has the goal, which is set for the public matrix.
    assert bit_errors(decoder, 1.85, 30_000).mean() / 1632 <= 1.5e-3


def test_the_error_rate_of_the_public_gf4_code(decoder, shared):
    schedule = plan_schedule(read_code(shared / "codes" / "gf4_816.alist"))
    assert bit_errors(replace(decoder, schedule=schedule), 1.85, 30_000).mean() / 1632 <= 1.3e-3


@pytest.mark.long
def test_gf64_comes_near_sum_product(shared):
    code = read_code(shared / "codes" / "LDPC_N576_K288_GF64_d1_exp.alist", coefficients="exp")
    # Sum-product fails on one frame in 600 at 0.1 dB less.
    assert np.count_nonzero(bit_errors(design_decoder(code), 2.1, 12_000)) <= 20


def test_the_seed_alone_decides_the_tables():
    code = construct_code(2, 24, 3, 6)
    first, again = (design_decoder(code, "element", seed=5, element_bits=2) for _ in range(2))
    assert fingerprint(first) == fingerprint(again)
    assert first.tables.element_bits == 2


@pytest.mark.parametrize(
    ("asked", "low", "high", "works_at"), [(-5, 0.2, 0.5, 2.2), (1, 1, 1, 2.2), (20, 5.2, 5.5, 3)]
)
def test_any_design_point_gives_a_good_decoder(decoder, asked, low, high, works_at):
    found = design_decoder(decoder.code, "element", ebn0_db=asked)
    assert low <= found.design_ebn0_db <= high
    assert np.count_nonzero(bit_errors(found, works_at, 1000)) <= 10


@pytest.mark.long
def test_long_rows_leave_no_floor():
    decoder = design_decoder(construct_code(2, 1024, 4, 32), "element")
    assert not bit_errors(decoder, 5.0, 4000).any()


def test_symbols_with_one_check_leave_no_floor():
    core, rng = construct_code(4, 400, 3, 6), np.random.default_rng(0)
    extra = np.arange(40)
    rows = np.concatenate([core.rows, 200 + extra.repeat(4), 200 + extra])
    columns = np.concatenate([core.columns, rng.permutation(400)[:160], 400 + extra])
    code = Code(core.field, 440, 240, rows, columns, rng.integers(1, 4, len(rows)))
    assert np.count_nonzero(bit_errors(design_decoder(code, "element"), 2.8, 6000)) <= 2


@pytest.mark.parametrize(
    ("q", "element_bits", "cause"),
    [
        (128, 3, r"GF\(128\) would need 16,002 lookups.*--tables trellis"),
        (256, 3, "64,770 lookups"),
        (4, 12, r"38 bits and a pair table of 2\^24 entries.*--element-bits 5"),
        (4, 10**12, r"2\^2000000000000 entries"),
        (4, 1, "element bits must be from 2 to 5"),
    ],
)
def test_what_cannot_be_built_is_refused(q, element_bits, cause):
    with pytest.raises(InputError, match=cause):
        design_decoder(construct_code(q, 8, 2, 4), "element", element_bits=element_bits)
