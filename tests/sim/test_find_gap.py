import math
from dataclasses import replace

import pytest

from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.errors import InputError
from nbib_hw.model.rates.point import Point
from sim.find_gap import common_code, find_crossing
from tests.support import small_decoder


def waterfall(level, frame_errors, max_frames):
    """FER 1 up to 1.53 dB, then a decade lower every 0.25 dB. Each failure is 10 bits of 1,000."""
    fer = min(1, 10 ** (4 * (1.53 - level)))
    frames = min(max_frames, math.ceil(frame_errors / fer))
    errors = round(frames * fer)
    return Point("x", level, "code", "", 0, 1000, frames, errors, 10 * errors, 100 * errors)


@pytest.mark.parametrize("start", [0.0, 3.0])
@pytest.mark.parametrize(("rate", "target"), [("fer", 1e-3), ("ber", 1e-5)])
def test_the_crossing_is_found_from_either_side(rate, target, start):
    found = find_crossing(waterfall, rate, target, 1000, 0.1, start)
    assert found.ebn0_db == pytest.approx(2.28, abs=0.001)
    assert 0.003 < found.margin < 0.02


def test_sum_product_gets_the_link_that_all_decoders_have():
    plain = small_decoder()
    linked = replace(plain, schedule=plan_schedule(plain.code.with_link(shortened=[0])))
    assert common_code(plain.code, {"a": linked}).shortened == (0,)
    with pytest.raises(InputError, match="a: has another link"):
        common_code(plain.code, {"a": plain, "b": linked})
