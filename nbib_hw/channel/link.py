"""Between a codeword and a frame, which holds only the bits that are sent, in the order sent."""

import numpy as np

from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import information_positions
from nbib_hw.hints import Array


def sent_bits(code: Code, codewords: Array) -> Array:
    """Codewords (frames, n) as bits (frames, `code.frame_samples`)."""
    return _bits_of(code, codewords[:, code.sent_columns])


def message_bytes(code: Code, codewords: Array) -> Array:
    """The information bits in the order sent, padded with zeros to whole bytes.

    A byte fills from the same end as a symbol is sent, so a byte of GF(256) is its symbol.
    """
    bits = _bits_of(code, codewords[:, information_positions(code)])
    return np.packbits(bits, axis=1, bitorder="big" if code.bit_order == "msb" else "little")


def samples_by_symbol(code: Code, samples: Array) -> Array:
    """Frames as (frames, symbols of `code.reduced`, m), with the lowest bit's sample first.

    A punctured symbol gets samples of 0, which every decoder of a punctured code takes for an
    erasure.
    """
    sent = _in_order(code, samples.reshape(len(samples), len(code.sent_columns), code.field.bits))
    if len(code.sent_columns) == code.n:
        return np.ascontiguousarray(sent)
    whole = np.zeros((len(samples), code.n, code.field.bits), samples.dtype)
    whole[:, code.sent_columns] = sent
    return whole.take(code.free_columns, axis=1)


def _bits_of(code: Code, symbols: Array) -> Array:
    field, (frames, count) = code.field, symbols.shape
    table = _in_order(code, field.to_bits(np.arange(field.q)[:, None]))
    return table.take(symbols, axis=0).reshape(frames, count * field.bits)


def _in_order(code: Code, bits: Array) -> Array:
    return bits[..., ::-1] if code.bit_order == "msb" else bits
