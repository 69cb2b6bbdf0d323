"""Files of messages to encode."""

from collections.abc import Iterator

from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import checked_symbols
from nbib_hw.errors import InputError
from nbib_hw.files import npy
from nbib_hw.files.frames import BATCH_VALUES, npy_batches, text_batches
from nbib_hw.files.source import opened
from nbib_hw.files.text import is_text
from nbib_hw.hints import AnyPath, Array


def read_messages(path: AnyPath, code: Code) -> Iterator[Array]:
    """Symbols of shape (frames, k) from `.npy`, text or CSV."""
    frames = max(1, BATCH_VALUES // code.n)
    with opened(path) as (file, head):
        if head.startswith(npy.MAGIC):
            batches = npy_batches(file, "messages", code.k, frames)
        elif is_text(head):
            batches = text_batches(file, head, "messages", code.k, frames)
        else:
            raise InputError("messages must be .npy or text")
        for index, batch in enumerate(batches):
            yield checked_symbols(batch, code.field.q, index * frames)
