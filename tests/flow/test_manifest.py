import pytest

from nbib_hw.errors import InputError
from nbib_hw.flow.manifest import read_manifest
from tests.flow_support import copy_of_tiny_folder, edit_manifest, tiny_folder


def test_a_manifest_round_trips():
    assert read_manifest(tiny_folder()).to_json() == (tiny_folder() / "manifest.json").read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "upgrade nbib-hw"),
        ({"format": "other"}, "not a manifest that"),
        ({"top": "a; initial $system(1)"}, "'top'"),
        ({"verilog": "../other.v"}, "'files: ../other.v'"),
        ({"roms": [[]]}, "'files: "),
        ({"files": None}, "'files'"),
        ({"parameters": {"n": "18"}}, "'parameters: n'"),
        ({"timing": {}}, "'timing: "),
    ],
)
def test_a_damaged_manifest_is_refused_by_cause(change, cause, tmp_path):
    edit_manifest(folder := copy_of_tiny_folder(tmp_path), lambda record: record.update(change))
    with pytest.raises(InputError, match=f"manifest.json: .*{cause}"):
        read_manifest(folder)


@pytest.mark.parametrize(
    "data", [b"", b'{"format": "nbib', b"\xff\x00\xfe", b"[" * 2000, b"[]"], ids=len
)
def test_other_files_are_refused(data, tmp_path):
    (tmp_path / "manifest.json").write_bytes(data)
    with pytest.raises(InputError, match=r"manifest\.json: "):
        read_manifest(tmp_path)
