"""When more iterations change nothing, so that a long run need not be computed."""

from nbib_hw.decoder.decoder import MAX_ITERATIONS, Decoder
from nbib_hw.hints import Array
from nbib_hw.model.golden.decoding import Messages


def steadiest(decoder: Decoder, frames: Array) -> tuple[Array, int]:
    """The frame that first stands still, and a limit from which on its symbols and `ok` stay.

    Once a sweep with the last tables leaves the messages as they were, every later sweep makes the
    same decisions. After one more, the stop rule has seen nothing else.
    """
    messages = Messages(decoder, frames)
    for iteration in range(MAX_ITERATIONS - 2):
        before = messages.from_checks.copy()
        messages.sweep(iteration)
        still = (before == messages.from_checks).reshape(len(frames), -1).all(axis=1)
        if iteration >= messages.last_set and still.any():
            return frames[still.argmax()], iteration + 2
    return frames[0], MAX_ITERATIONS
