"""The messages of folded tables: a class, and a symmetry of the field.

The symmetries are the maps x → α^e · x^(2^j) + t. The message (class k, map g) says that the symbol
is g(x), where x has the posterior of class k. Every class has its peak at 0, so t is the message's
most likely symbol.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbib_hw.codes.field import Field
from nbib_hw.hints import Array


@dataclass(frozen=True)
class Alphabet:
    """Maps are numbered (e·m + j)·q + t, and messages ((e·classes + k)·m + j)·q + t.

    So t is in the low bits of both, and a power of two of classes makes a GF(4) message the plain
    concatenation of its parts. What is above t is a map's *linear part*, and a message's *form*.
    """

    field: Field
    classes: int

    @property
    def linear_count(self) -> int:
        return (self.field.q - 1) * self.field.bits

    @property
    def forms(self) -> int:
        return self.classes * self.linear_count

    @property
    def size(self) -> int:
        return self.forms * self.field.q

    @property
    def bits(self) -> int:
        return (self.size - 1).bit_length()

    @property
    def erasure(self) -> int:
        """Class 0 says nothing: from a check always, and everywhere in tables that erase."""
        return 0

    @property
    def certain_zero(self) -> int:
        """To a check, the last class is the most reliable."""
        return int(self.messages[-1, 0])

    @cached_property
    def linear_maps(self) -> Array:
        """`linear_maps[l, x]` is the image of x under the map l·q."""
        field = self.field
        conjugates = [np.arange(field.q)]
        while len(conjugates) < field.bits:
            conjugates.append(field.multiply(conjugates[-1], conjugates[-1]))
        images = field.multiply(field.powers[:, None, None], conjugates)
        return images.reshape(-1, field.q).astype(np.intp)

    @cached_property
    def maps(self) -> Array:
        """`maps[g, x]` is g(x)."""
        q = self.field.q
        return (self.linear_maps[:, None] ^ np.arange(q)[:, None]).reshape(-1, q)

    @cached_property
    def compose(self) -> Array:
        """`compose[g, h]` is the map x → g(h(x))."""
        return (self.maps[:, self.maps][:, :, None] == self.maps).all(axis=3).argmax(axis=2)

    @cached_property
    def inverse(self) -> Array:
        return self.compose.argmin(axis=1)

    @cached_property
    def weight_maps(self) -> Array:
        """The map that multiplies by each element, and the identity for 0."""
        return self.field.logarithms.astype(np.intp) * self.field.bits * self.field.q

    @cached_property
    def messages(self) -> Array:
        """`messages[k, g]` is the message of class k and map g."""
        by_exponent = np.arange(self.size, dtype=np.uint16).reshape(
            self.field.q - 1, self.classes, -1
        )
        return by_exponent.swapaxes(0, 1).reshape(self.classes, -1)

    @cached_property
    def class_of(self) -> Array:
        return np.argsort(self.messages, axis=None) // len(self.maps)

    @cached_property
    def map_of(self) -> Array:
        return np.argsort(self.messages, axis=None) % len(self.maps)

    @cached_property
    def images(self) -> Array:
        """`images[g, message]` is the same belief about g(symbol)."""
        return self.messages[self.class_of, self.compose[:, self.map_of]]
