"""Generated folders of a tiny decoder, shared so that each is compiled only once."""

import json
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pytest

from nbib_hw.flow.generate import generate
from nbib_hw.flow.manifest import MANIFEST, checksum
from tests.support import small_decoder

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus Verilog is absent")

# Its 18 symbols do not fill the last beat.
SEVERAL_CORES = {"prefix": "pair", "cores": 2, "symbols_per_beat": 4}

_scratch = tempfile.TemporaryDirectory(prefix="nbib tests ")


def tiny_decoder():
    return small_decoder("element", q=4, n=18, dv=2, dc=3, iterations=6)


@cache
def tiny_folder(**options):
    """For reading only. There are spaces in its path."""
    folder = Path(tempfile.mkdtemp(dir=_scratch.name), "tiny decoder")
    generate(tiny_decoder(), folder, **options)
    return folder


def copy_of_tiny_folder(parent):
    return Path(shutil.copytree(tiny_folder(), parent / "a copy"))


def contents(folder):
    """Every file and folder below, hidden ones too."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def edit_manifest(folder, change):
    record = json.loads((folder / MANIFEST).read_text())
    change(record)
    (folder / MANIFEST).write_text(json.dumps(record))


def forge_checksum(folder, name):
    forged = {name: checksum((folder / name).read_bytes())}
    edit_manifest(folder, lambda record: record["files"].update(forged))


def swap_first_words(path):
    first, second, *rest = path.read_text().splitlines(keepends=True)
    assert first != second
    path.write_text("".join([second, first, *rest]))


def wrap_top(folder, body):
    """Put a module around the decoder that drives its outputs from `valid` and `data` by `body`."""
    path = folder / "nbib_decoder.v"
    inner = path.read_text().replace("module nbib_decoder(", "module inner(")
    ports = json.loads((folder / MANIFEST).read_text())["ports"]
    inside = {"m_axis_tvalid": "valid", "m_axis_tdata": "data"}
    declared = (f"{p['direction']}put [{p['width'] - 1}:0] {name}" for name, p in ports.items())
    connected = (f".{name}({inside.get(name, name)})" for name in ports)
    path.write_text(
        f"{inner}\nmodule nbib_decoder({', '.join(declared)});\n"
        f"wire valid; wire [7:0] data;\ninner inner({', '.join(connected)});\n"
        f"assign {{m_axis_tvalid, m_axis_tdata}} = {body};\nendmodule\n"
    )
