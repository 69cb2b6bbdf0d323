# amaranth: UnusedElaboratable=no
"""The link and `emit` at the ports, against frames that are put together by hand."""

import numpy as np
import pytest

from nbib_hw import StreamDecoder, construct_code, design_decoder, encode, information_positions
from nbib_hw.rtl.stream.layouts import SETTINGS
from tests.rtl.stream_bench import run_packets

pytestmark = pytest.mark.slow

THREE_ITERATIONS = SETTINGS.const({"limit": 3, "no_early_stop": 1}).as_bits()


@pytest.mark.parametrize(
    "bit_order, k, emit, sizes",
    [
        ("msb", 3, "codeword", {}),
        ("lsb", 3, "message", {}),  # the last symbol spills into a second byte
        ("msb", 4, "message", {"symbols_per_beat": 2}),
        ("lsb", 2, "codeword", {"symbols_per_beat": 4}),
    ],
)
def test_only_what_is_sent_goes_in_and_the_latency_is_exact(bit_order, k, emit, sizes):
    mother = construct_code(8, 15, 2, 3, seed=1)
    shortened = information_positions(mother)[: mother.k - k].tolist()
    code = mother.with_link(bit_order=bit_order, punctured=[14], shortened=shortened)
    top = StreamDecoder(design_decoder(code, ebn0_db=4), **sizes, emit=emit)
    message = np.array([5, 1, 6, 3][:k])
    word = encode(code, message)
    assert word[14] and not word[shortened].any() and not mother.syndromes(word).any()

    def bits(symbols):
        return "".join(f"{s:03b}"[:: 1 if bit_order == "msb" else -1] for s in symbols)

    samples = [20 - 40 * int(bit) for bit in bits(np.delete(word, [*shortened, 14]))]
    expected = word.tolist()
    if emit == "message":
        text = bits(message).ljust(16, "0")
        expected = [int(text[i : i + 8][:: 1 if bit_order == "msb" else -1], 2) for i in (0, 8)]
    run = run_packets(top, len(expected), [samples], 3, [THREE_ITERATIONS])
    assert run.decoded.symbols.tolist() == [expected] and run.decoded.ok.all()
    assert run.clocks == top.latency(3)
