"""ROMs of structured words, which tell a core what to do on each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.lib.data import StructLayout

from nbib_hw.hints import Array
from nbib_hw.rtl.lib.memory import Rom


@dataclass(frozen=True, eq=False)
class ControlRom:
    name: str
    layout: Any
    words: Array

    @property
    def latency(self) -> int:
        return Rom.latency_for(len(self.words), self.layout.size)

    def build(self) -> Rom:
        return Rom(self.name, self.words, self.layout.size)


def pack(entry: StructLayout, fields: Sequence[Array]) -> Array:
    """One word for each row of the (words, entries) arrays in `fields`."""
    entries = sum(
        (
            values.astype(np.int64) << field.offset
            for (_, field), values in zip(entry, fields, strict=True)
        ),
        np.int64(0),
    )
    shifts = np.arange(fields[0].shape[1], dtype=object) * entry.size
    return (np.asarray(entries).astype(object) << shifts).sum(axis=1)
