"""What the streams ask of a core of any architecture."""

from abc import abstractmethod

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.stream.layouts import input_beat, output_beat


class Core(wiring.Component):
    """Decodes frames of one symbol to a beat, and returns them in order.

    i: exactly the symbols that are sent. Once `ready` is high it stays so for a whole frame.
    o: the symbols in the `unload_order` of the core's `FrameFormat`.
    """

    clocks_per_row: int
    clocks_per_iteration: int
    loop_latency: int
    """From the read of a record to the first clock that can read it again."""
    record_bits: int
    frames_held: int
    """The most frames that can be inside at once."""

    def __init__(self, shape: NodeShape) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(input_beat(shape, 1))),
                "o": Out(stream.Signature(output_beat(shape.field.bits, 1))),
            }
        )

    @abstractmethod
    def latency(self, iterations: int) -> int:
        """Clocks from the last symbol in to the first out, if the frame runs whole iterations."""
