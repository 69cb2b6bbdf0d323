"""Finding one layer's part of a kind of tables.

A kind has a module of its own name in each layer, so adding one means adding files and its name.
"""

import importlib
from types import ModuleType

from nbib_hw.errors import InputError

KINDS = ("folded", "element", "paper")


def kind_module(package: str, kind: str) -> ModuleType:
    if kind not in KINDS:
        raise InputError(f"'{kind}' is no kind of tables: choose from {', '.join(KINDS)}")
    return importlib.import_module(f"{package}.{kind}")
