# amaranth: UnusedElaboratable=no
"""The edge core's pace, its latency, and what it refuses."""

import pytest

from nbib_hw import InputError, StreamDecoder, construct_code, design_decoder, generate
from nbib_hw.flow.harness import run_packets
from nbib_hw.flow.packets import Packet, expected_frames
from tests.support import irregular_code, noisy_samples, small_decoder

pytestmark = pytest.mark.slow

CODES = {
    "short": lambda: construct_code(4, 32, 2, 4),
    "dense": lambda: construct_code(2, 32, 3, 16),
    "mixed": lambda: irregular_code(2, 32, 20, 4, seed=1),
    "one frame in flight": lambda: construct_code(2, 600, 3, 6),
}


@pytest.mark.parametrize("name", CODES)
def test_nine_clocks_in_ten_take_an_edge_and_the_latency_bound_holds(name, tmp_path):
    decoder = design_decoder(CODES[name](), "trellis", ebn0_db=3)
    manifest = generate(decoder, tmp_path)
    assert (manifest.timing["frames_in_flight"] == 1) == (name == "one frame in flight")
    packets = [Packet(samples, 10, early_stop=False) for samples in noisy_samples(decoder, 4)]
    expected, rounds = expected_frames(decoder, packets), 10 * manifest.timing["frames_in_flight"]
    found = list(run_packets(tmp_path, packets * rounds))
    assert found == expected * rounds
    assert 10 * len(decoder.code.rows) * len(found) >= 0.9 * found[-1].cycle
    assert found[0].cycle <= manifest.latency(10)
    if name == "one frame in flight":
        assert found[0].cycle == manifest.latency(10)


@pytest.mark.parametrize(
    "tables, options, remedy",
    [
        (
            "element",
            {"architecture": "edge"},
            "--architecture row, or design with --tables trellis",
        ),
        ("trellis", {"architecture": "row"}, "--architecture edge, or design with --tables folded"),
        ("trellis", {"clocks_per_row": 2}, "--tables element"),
        ("trellis", {"architecture": "column"}, "choose from row, edge"),
    ],
)
def test_a_core_that_cannot_be_built_names_one_that_can(tables, options, remedy):
    with pytest.raises(InputError, match=remedy):
        StreamDecoder(small_decoder(tables), **options)
