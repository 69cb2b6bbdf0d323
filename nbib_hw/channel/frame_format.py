"""What a frame holds on each of a hardware decoder's streams."""

from dataclasses import dataclass

import numpy as np

from nbib_hw.channel.link import message_bytes
from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import information_positions
from nbib_hw.errors import InputError
from nbib_hw.hints import Array

EMITS = ("codeword", "message")
ABSENT = -1


@dataclass(frozen=True)
class FrameFormat:
    """The symbols that are sent go in. *Words* come out: all n symbols, or the message's bytes."""

    code: Code
    emit: str = "codeword"

    def __post_init__(self) -> None:
        if self.emit not in EMITS:
            raise InputError(f"a decoder emits the {' or the '.join(EMITS)}, not '{self.emit}'")

    @property
    def packed(self) -> bool:
        return self.emit == "message"

    @property
    def symbols_in(self) -> int:
        return len(self.code.sent_columns)

    @property
    def words_out(self) -> int:
        return -(-self.code.k * self.code.field.bits // 8) if self.packed else self.code.n

    @property
    def word_bits(self) -> int:
        return 8 if self.packed else self.code.field.bits

    def beats_in(self, symbols_per_beat: int) -> int:
        return -(-self.symbols_in // symbols_per_beat)

    def beats_out(self, words_per_beat: int) -> int:
        return -(-self.words_out // words_per_beat)

    def words(self, codewords: Array) -> Array:
        """What comes out for these decisions, with a byte for each word."""
        return message_bytes(self.code, codewords) if self.packed else codewords

    @property
    def load_order(self) -> Array:
        """The symbols of `code.reduced` as a core loads them: those sent, then the punctured."""
        return self._in_reduced(np.array([*self.code.sent_columns, *self.code.punctured]))

    @property
    def unload_order(self) -> Array:
        """The symbols of `code.reduced` from which the words are made."""
        code = self.code
        return self._in_reduced(information_positions(code) if self.packed else np.arange(code.n))

    def _in_reduced(self, columns: Array) -> Array:
        """A column that is known to be zero is `ABSENT` there."""
        indices = np.full(self.code.n, ABSENT)
        indices[self.code.free_columns] = np.arange(len(self.code.free_columns))
        return indices[columns]
