"""All that commit ac67f96 wrote, and all that was written for it, works today."""

import gc
import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

from nbib_hw import golden_decode, load_decoder, save_decoder
from nbib_hw.decoder.file import fingerprint
from nbib_hw.flow.manifest import altered_files, read_manifest
from nbib_hw.model.rates.file import read_points
from tests.flow_support import contents, needs_icarus
from tests.released import interface
from tests.released.interface import DECODERS, KINDS
from tests.released.record import FOLDERS, PROGRAM, answers, measure, nbib

each_folder = pytest.mark.parametrize("name", FOLDERS)


@pytest.fixture(autouse=True)
def recorded(tmp_path, monkeypatch):
    """Every test runs among a fresh copy of the release's files."""
    with tarfile.open(Path(__file__).with_name("ac67f96.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("recorded.json").read_text())


def assert_same_arrays(path, expected_path, names):
    with np.load(path) as found, np.load(expected_path) as expected:
        for name in names:
            np.testing.assert_array_equal(found[name], expected[name])


@pytest.mark.parametrize("kind", KINDS)
def test_a_decoder_file_decodes_as_it_did_and_keeps_its_fingerprint(kind, recorded):
    decoder = load_decoder(DECODERS / f"{kind}.npz")
    with np.load(DECODERS / f"{kind}_frames.npz") as frames:
        found = golden_decode(decoder, frames["samples"])
        for name in ("symbols", "ok", "iterations"):
            np.testing.assert_array_equal(getattr(found, name), frames[name])
    save_decoder(decoder, "again.npz")
    for copy in (decoder, load_decoder("again.npz")):
        assert fingerprint(copy) == recorded["fingerprints"][kind]


@each_folder
def test_the_decoder_in_a_folder_decodes_as_its_verilog_did(name):
    nbib(f"decode {name}/nbib_decoder.npz {name}_samples.npy -o out.npz")
    assert_same_arrays("out.npz", f"{name}_decoded.npz", ["symbols", "ok", "iterations"])


@pytest.mark.slow
@each_folder
def test_a_folder_verifies_and_simulates_to_the_clock(name, capsys):
    before = contents(Path(name))
    nbib(f"verify {name} --frames 10")
    assert "PASS" in capsys.readouterr().out
    nbib(f"simulate {name} {name}_samples.npy -o out.npz")
    assert_same_arrays("out.npz", f"{name}_decoded.npz", ["symbols", "ok", "iterations", "cycles"])
    assert contents(Path(name)) == before


@pytest.mark.long
@pytest.mark.slow
@needs_icarus
def test_a_folder_verifies_under_icarus(capsys):
    nbib("verify single --frames 0 --simulator icarus")
    assert "PASS" in capsys.readouterr().out


@pytest.mark.slow
@each_folder
def test_a_folder_is_regenerated_in_place_with_the_same_ports(name):
    old = read_manifest(name)
    assert not altered_files(Path(name), old)
    Path(name, "notes.txt").write_text("mine")
    for folder in ("fresh", name):
        nbib(f"generate {name}/nbib_decoder.npz {FOLDERS[name][1]} -o {folder}")
    assert contents(Path(name)) == contents(Path("fresh")) | {"notes.txt": b"mine"}
    new = read_manifest(name)
    assert (new.top, new.ports) == (old.top, old.ports)
    assert old.timing.keys() <= new.timing.keys()
    assert old.parameters.items() <= new.parameters.items()


def test_a_run_of_ber_resumes_to_the_counts_that_the_release_reached():
    shutil.copy("begun.csv", "resumed.csv")
    measure(300, "resumed.csv")
    resumed, finished = read_points("resumed.csv"), read_points("finished.csv")
    assert [(p.decoder, p.frames) for p in resumed] == [(p.decoder, 300) for p in finished]
    for point, expected in zip(resumed, finished, strict=True):
        if point.decoder == "tables":
            assert point == expected
        else:
            # Floating point may differ from one processor to another.
            assert point.frame_errors == pytest.approx(expected.frame_errors, abs=2)


def test_results_are_plotted():
    nbib("plot finished.csv -o curves.svg")
    assert "sum-product" in Path("curves.svg").read_text()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* found in sys.modules")
def test_every_argument_flag_and_port_is_still_there_and_no_new_one_is_required(recorded):
    today = interface.describe()
    gc.collect()  # or Amaranth would list the unused components as Python exits
    faults = []
    for name, (offered, demanded) in recorded["interface"].items():
        offers, demands = today[name]
        faults += [f"{name} has lost {item}" for item in offered if item not in offers]
        faults += [f"{name} now demands {item}" for item in demands if item not in demanded]
    assert faults == []


@pytest.mark.slow
@pytest.mark.parametrize("part", PROGRAM)
def test_a_program_gives_the_answers_that_it_gave(part, recorded, tmp_path):
    assert answers(part, tmp_path) == recorded["program"][part]
