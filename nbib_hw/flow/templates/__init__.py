"""The text files of a generated folder, with `@name` where a value goes."""

from collections.abc import Mapping
from importlib.resources import files
from string import Template


class _Template(Template):
    # Verilog has too many dollar signs for the usual one.
    delimiter = "@"


def render(template: str, values: Mapping[str, object]) -> bytes:
    text = files(__package__).joinpath(template).read_text("utf-8")
    return _Template(text).substitute(values).encode()
