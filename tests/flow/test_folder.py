"""`generate` never destroys what it did not write."""

from pathlib import Path

import pytest

from nbib_hw.errors import InputError
from nbib_hw.flow import generate as generate_module
from nbib_hw.flow.folder import write_folder
from nbib_hw.flow.generate import generate
from nbib_hw.flow.manifest import read_manifest
from tests.flow_support import (
    contents,
    copy_of_tiny_folder,
    edit_manifest,
    tiny_decoder,
    tiny_folder,
)

NEW_FILES = {"datasheet.md": b"new", "vectors/stimulus.hex": b"new", "manifest.json": b"new"}


@pytest.fixture
def folder(tmp_path):
    return copy_of_tiny_folder(tmp_path)


def assert_refused(folder, match, force=False):
    before = contents(folder.parent)
    with pytest.raises(InputError, match=match):
        generate(tiny_decoder(), folder, force=force)
    assert contents(folder.parent) == before


@pytest.fixture
def no_long_work(monkeypatch):
    monkeypatch.setattr(generate_module, "StreamDecoder", lambda *_: pytest.fail("too late"))


def test_regenerating_removes_its_stale_files_and_no_others(folder):
    mine = {"notes.txt": b"1", "nbib_mine.hex": b"2", "vectors/mine.hex": b"3"}
    for name, data in mine.items():
        (folder / name).write_bytes(data)
    (folder / "nbib_reads.hex").unlink()
    manifest = generate(tiny_decoder(), folder, prefix="other")
    found = contents(folder)
    assert found.keys() == {*manifest.files, *mine, "manifest.json", "vectors"}
    assert mine.items() <= found.items()
    assert not any(name.startswith("nbib") for name in manifest.files)


@pytest.mark.parametrize("name", ["nbib_decoder.v", "nbib_reads.hex", "vectors/expected.hex"])
def test_an_edited_file_is_refused(folder, name, no_long_work):
    (folder / name).write_text("my work")
    assert_refused(folder, f"{name}: was edited")


@pytest.mark.parametrize("name", ["nbib_decoder.v", "datasheet.md", "manifest.json"])
def test_anothers_file_is_refused(tmp_path, name, no_long_work):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text('{"name": "mine"}')
    assert_refused(tmp_path / "out", f"{name}: .*--force")


def test_anothers_file_with_a_roms_name_is_refused(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "nbib_reads.hex").write_text("mine")
    assert_refused(tmp_path / "out", "nbib_reads.hex: `nbib generate` did not write it")


def test_force_overwrites_only_what_is_in_the_way(folder):
    for name in ("datasheet.md", "nbib_reads.hex"):
        (folder / name).write_text("my work")
    write_folder(folder, NEW_FILES, force=True)
    assert contents(folder) == NEW_FILES | {"nbib_reads.hex": b"my work", "vectors": None}


@pytest.mark.parametrize("entry", ["../victim", "vectors/../../victim", "absolute", "-f"])
def test_a_manifest_entry_never_leads_out_of_the_folder(folder, entry, no_long_work):
    victim = folder.parent / "victim"
    victim.write_bytes((folder / "datasheet.md").read_bytes())
    entries = {
        str(victim) if entry == "absolute" else entry: read_manifest(folder).files["datasheet.md"]
    }
    edit_manifest(folder, lambda record: record["files"].update(entries))
    assert_refused(folder, "damaged manifest")
    write_folder(folder, NEW_FILES, force=True)
    assert victim.exists()


def test_a_linked_file_is_never_written_through(folder, no_long_work):
    outside = (folder / "datasheet.md").rename(folder.parent / "outside.md")
    (folder / "datasheet.md").symlink_to(outside)
    assert_refused(folder, "datasheet.md: was edited")
    write_folder(folder, NEW_FILES, force=True)
    assert outside.read_bytes() == (tiny_folder() / "datasheet.md").read_bytes()


def test_not_even_force_follows_a_linked_folder_or_removes_a_folder(folder, no_long_work):
    (folder / "datasheet.md").unlink()
    (folder / "datasheet.md").mkdir()
    assert_refused(folder, "datasheet.md: a folder is in the way", force=True)
    (folder / "vectors").symlink_to((folder / "vectors").rename(folder.parent / "outside"))
    assert_refused(folder, "vectors: a file or a link is in the way", force=True)


def test_a_file_is_no_folder(tmp_path, no_long_work):
    (tmp_path / "out").write_text("mine")
    assert_refused(tmp_path / "out", "out: is a file", force=True)


@pytest.mark.parametrize("target", ["a copy", "new/nested"])
@pytest.mark.parametrize(
    ("method", "failure"), [("write_bytes", OSError), ("rename", KeyboardInterrupt)]
)
def test_a_failure_leaves_everything_as_it_was(folder, target, method, failure, monkeypatch):
    real = getattr(Path, method)

    def fail_on_the_last_file(path, argument):
        if path.name == f"new_{len(NEW_FILES) - 1}":
            raise failure
        return real(path, argument)

    before = contents(folder.parent)
    monkeypatch.setattr(Path, method, fail_on_the_last_file)
    with pytest.raises(failure):
        write_folder(folder.parent / target, NEW_FILES, force=False)
    assert contents(folder.parent) == before
