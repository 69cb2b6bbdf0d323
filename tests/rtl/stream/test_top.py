# amaranth: UnusedElaboratable=no
"""The whole decoder in Amaranth's own simulator, as an Amaranth user would have it."""

import numpy as np
import pytest

from nbib_hw.errors import InputError
from nbib_hw.model.golden import decoding as golden
from nbib_hw.rtl.stream.layouts import SETTINGS
from nbib_hw.rtl.stream.top import StreamDecoder
from tests.rtl.stream_bench import run_packets
from tests.support import assert_same_decoding, noisy_samples, small_decoder

SIZES = [{}, {"cores": 2, "symbols_per_beat": 8}]


@pytest.fixture(scope="module")
def decoder():
    return small_decoder("element", q=2, n=12, dv=2, dc=4, iterations=4)


def setting(limit, early_stop=True):
    return SETTINGS.const({"limit": limit, "no_early_stop": not early_stop}).as_bits()


@pytest.mark.slow
@pytest.mark.parametrize("sizes", SIZES)
def test_stalled_streams_give_the_model_in_order(decoder, sizes):
    samples = noisy_samples(decoder, 9, ebn0_db=(-6, 4))
    limits, stops = [4, 1, 2] * 3, [True] * 6 + [False] * 3
    settings = list(map(setting, limits, stops))
    run = run_packets(
        StreamDecoder(decoder, **sizes), 12, samples, 4, settings, idle=0.3, stall=0.7
    )
    assert_same_decoding(run.decoded, golden.decode(decoder, samples, limits, stops))
    assert run.ids == list(range(9)) and not any(run.framing_errors)


@pytest.mark.parametrize("sizes", SIZES)
def test_a_misplaced_tlast_is_flagged_and_the_next_frame_decodes(decoder, sizes):
    good = noisy_samples(decoder, 1)
    packets = [good[0][:1], good[0], np.tile(good[0], 3), good[0]]
    run = run_packets(StreamDecoder(decoder, **sizes), 12, packets, 4)
    assert run.framing_errors == [1, 0, 1, 0]
    assert not run.decoded.ok[::2].any() and not run.decoded.symbols[::2].any()
    np.testing.assert_array_equal(
        run.decoded.symbols[1::2], golden.decode(decoder, good[[0, 0]]).symbols
    )


@pytest.mark.parametrize("sizes", SIZES)
def test_the_stated_latency_is_exact(decoder, sizes):
    top = StreamDecoder(decoder, **sizes)
    run = run_packets(top, 12, noisy_samples(decoder, 1), 3, [setting(3, early_stop=False)])
    assert run.clocks == top.latency(3)


@pytest.mark.parametrize("sizes", [{"cores": 0}, {"cores": 65}, {"symbols_per_beat": 3}])
def test_impossible_sizes_are_refused(decoder, sizes):
    with pytest.raises(InputError):
        StreamDecoder(decoder, **sizes)
