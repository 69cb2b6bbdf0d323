"""What travels on the streams, inside the decoder and at its ports."""

from amaranth.lib.data import ArrayLayout, StructLayout

from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.nodes import samples_layout

ID_BITS = 8
ITERATION_BITS = 8

# `s_axis_tuser`. All zeros asks for the defaults: the decoder's own limit, and early stop.
SETTINGS = StructLayout({"limit": ITERATION_BITS, "no_early_stop": 1})
# `m_axis_tuser`.
STATUS = StructLayout({"iterations": ITERATION_BITS, "ok": 1, "framing_error": 1})

HEADER = StructLayout({"settings": SETTINGS, "id": ID_BITS, "framing_error": 1})
REPORT = StructLayout({"status": STATUS, "id": ID_BITS})


def input_beat(shape: NodeShape, symbols: int) -> StructLayout:
    """The header counts on the last beat of a frame."""
    samples = ArrayLayout(samples_layout(shape), symbols)
    return StructLayout({"samples": samples, "last": 1, "header": HEADER})


def output_beat(word_bits: int, words: int) -> StructLayout:
    """The report is the same on every beat of a frame."""
    return StructLayout({"words": ArrayLayout(word_bits, words), "last": 1, "report": REPORT})
