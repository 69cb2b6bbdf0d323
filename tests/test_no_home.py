"""A read-only installation, and a home that cannot be written: not even by root."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nbib_hw
from nbib_hw.files.cache import CACHE_VARIABLE
from tests.flow_support import contents
from tests.released.interface import DECODERS

BUILD = """
import stat
from nbib_hw.flow.simulators.builds import cached_build
built = cached_build({"source": b"text"}, "recipe", lambda work: ["source"])
print((built / "source").read_text(), stat.filemode(built.parents[2].stat().st_mode))
"""

# What the builtin Yosys does first. All of it would take half a minute to compile.
EXPORT = """
import subprocess, sys
from nbib_hw.flow import verilog
start = "import wasmtime; wasmtime.Config().cache = True; print('started')"
run = subprocess.run
subprocess.run = lambda command, **options: run([sys.executable, "-c", start], **options)
print(verilog._to_verilog(""))
"""


@pytest.fixture
def python(tmp_path):
    """Runs Python there, and checks that it leaves nothing behind but in the working folder."""
    site, scratch, work = tmp_path / "site", tmp_path / "scratch", tmp_path / "work"
    package = Path(nbib_hw.__file__).parent
    shutil.copytree(package, site / "nbib_hw", ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(site.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    (tmp_path / "a file").touch()
    scratch.mkdir()
    work.mkdir()
    env = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path / "a file" / "home"),
        "TMPDIR": str(scratch),
        "PYTHONPATH": str(site),
    }
    installed = contents(site)

    def run(*words, **more):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=work, env=env | more, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert contents(site) == installed and not contents(scratch)
        return done.stdout.split()

    return run


@pytest.mark.slow
def test_decode_works(python, tmp_path):
    np.save(tmp_path / "work/in.npy", 1 + np.random.default_rng(0).normal(0, 0.4, (3, 48)))
    nbib = "from nbib_hw.cli.main import main; exit(main())"
    python("-c", nbib, "decode", DECODERS / "folded.npz", "in.npy", "-o", "out.npz")
    with np.load(tmp_path / "work/out.npz") as decoded:
        assert decoded["ok"].all() and not decoded["symbols"].any()


@pytest.mark.parametrize("home", [{}, {"XDG_CACHE_HOME": "~/.cache"}])
def test_builds_go_to_a_private_folder_that_is_removed(home, python, tmp_path):
    assert python("-c", BUILD, **home) == ["text", "drwx------"]
    assert not contents(tmp_path / "work")


@pytest.mark.slow
@pytest.mark.parametrize("cache_is_named", [False, True])
def test_the_exporters_yosys_has_somewhere_for_its_machine_code(cache_is_named, python, tmp_path):
    named = {CACHE_VARIABLE: str(tmp_path / "named")} if cache_is_named else {}
    assert python("-c", EXPORT, **named) == ["started"]
    assert bool(list(tmp_path.glob("named/**/*wasmtime*"))) == cache_is_named
