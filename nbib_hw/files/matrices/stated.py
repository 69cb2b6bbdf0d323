"""The field that a text file states beside its entries: in our comment, or in MATLAB's `gf`."""

import re
from typing import BinaryIO

from nbib_hw.codes.field import Field
from nbib_hw.files.matrices.doubts import MATLAB_POLYNOMIALS
from nbib_hw.files.matrices.request import Request
from nbib_hw.files.text import decoded, uncommented

_COMMENT = re.compile(r"^[#%] ?H over GF\((\d{1,3})\) with polynomial (\d{1,3})\s*$", re.MULTILINE)
_GF_OPENING = re.compile(r"\bgf\(\s*\[")
_GF_ARGUMENTS = re.compile(r"\]\s*,\s*(\d)\s*(?:,\s*([^)]*?)\s*)?\)")


def field_comment(field: Field) -> str:
    return f" H over GF({field.q}) with polynomial {field.polynomial}"


def stated_field(file: BinaryIO, head: bytes, request: Request) -> Field | None:
    start = decoded(head)
    if comment := _COMMENT.search(start):
        return Field(int(comment[1]), int(comment[2]))
    if not _GF_OPENING.search(_code(start)):
        return None
    arguments = _GF_ARGUMENTS.search(_code(decoded(file.read())))
    file.seek(0)
    if not arguments:
        return None
    q, polynomial = 1 << int(arguments[1]), arguments[2]
    if polynomial is not None:
        return Field(q, int(polynomial)) if re.fullmatch(r"[0-9]{1,3}", polynomial) else None
    field = Field(q, MATLAB_POLYNOMIALS.get(q, 0))
    if field != Field(q) and not request.polynomial:
        request.note(
            f"gf() is read with MATLAB's polynomial {field.polynomial}, "
            f"and not with our usual {Field(q).polynomial}"
        )
    return field


def _code(text: str) -> str:
    return "\n".join(map(uncommented, text.splitlines()))
