"""Frames as they would be if a symbol's bits were sent the other way round."""

from nbib_hw.codes.code import Code
from nbib_hw.hints import Array


def other_bit_order(code: Code) -> str:
    return "msb" if code.bit_order == "lsb" else "lsb"


def in_other_bit_order(code: Code, frames: Array) -> Array:
    symbols = frames.reshape(len(frames), len(code.sent_columns), code.field.bits)
    return symbols[..., ::-1].reshape(frames.shape)
