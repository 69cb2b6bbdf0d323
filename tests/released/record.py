"""Make the archive of what a release writes and answers.

With a checkout of that release first on the path, and the top folder of this one after it:

    python -P -m tests.released.record ARCHIVE.tar.xz
"""

import json
import sys
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

import nbib_hw
from nbib_hw.cli.main import main
from nbib_hw.decoder.file import fingerprint
from tests.released import interface, program
from tests.released.interface import DECODERS, KINDS

FOLDERS = {"single": ("folded", ""), "pooled": ("element", "--cores 2 --symbols-per-beat 4")}
PROGRAM = ("codes", "decoding", "designing", "error_rates", "hardware")


def nbib(words, *more):
    assert main([*words.split(), *map(str, more)]) == 0


def measure(frames, output):
    options = "--ebn0 1,3 --decoder tables,sum-product --frame-errors 1000 --workers 1"
    nbib(f"ber {options} --max-frames {frames} -o {output}", DECODERS / "element.npz")


def answers(part, work):
    """What a part of the program yields, as JSON gives it back."""
    values = list(getattr(program, part)(work, DECODERS))
    return json.loads(json.dumps(values, default=lambda array: array.tolist()))


def write_files():
    decoders = {kind: nbib_hw.load_decoder(DECODERS / f"{kind}.npz") for kind in KINDS}
    for name, (kind, options) in FOLDERS.items():
        nbib(f"generate {options} -o {name}", DECODERS / f"{kind}.npz")
        _, samples = nbib_hw.transmit(decoders[kind].code, 8, 2.0, np.random.default_rng(0))
        np.save(f"{name}_samples.npy", samples)
        nbib(f"simulate {name} {name}_samples.npy -o {name}_decoded.npz")
    measure(100, "begun.csv")
    measure(300, "finished.csv")
    with tempfile.TemporaryDirectory() as work:
        recorded = {
            "fingerprints": {kind: fingerprint(decoder) for kind, decoder in decoders.items()},
            "interface": interface.describe(),
            "program": {part: answers(part, Path(work)) for part in PROGRAM},
        }
    Path("recorded.json").write_text(json.dumps(recorded))


def anonymous(member):
    return member.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with chdir(folder):
            write_files()
        with tarfile.open(sys.argv[1], "w:xz", format=tarfile.USTAR_FORMAT, preset=9) as archive:
            archive.add(folder, ".", filter=anonymous)
