"""Compressed input."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from nbib_hw.errors import InputError
from nbib_hw.files import source
from nbib_hw.files.source import opened

CONTENT = b"1 0 1\n" * 20_000


def zipped(data, names=("codes/H.txt", "__MACOSX/codes/._H.txt")):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return file.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


def content_of(data, folder):
    (folder / "input").write_bytes(data)
    with opened(folder / "input") as (file, head):
        content = file.read()
        assert content.startswith(head)
        return content


@pytest.mark.parametrize("pack", PACKERS)
def test_a_compressed_file_is_its_content(pack, tmp_path):
    assert content_of(pack(CONTENT), tmp_path) == CONTENT


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize(
    ("limit", "data"), [("TEXT", CONTENT), ("ARRAY", bytes(200_000))], ids=["text", "binary"]
)
def test_the_limits_hold_once_unpacked(pack, limit, data, tmp_path, monkeypatch):
    monkeypatch.setattr(source, f"MAX_{limit}_BYTES", 100_000)
    with pytest.raises(InputError, match=r"input: too large.*100,000 bytes once unpacked"):
        content_of(pack(data), tmp_path)


@pytest.mark.parametrize("pack", PACKERS[:3])
def test_a_cut_file_is_refused(pack, tmp_path):
    with pytest.raises(InputError, match="damaged or truncated"):
        content_of(pack(CONTENT)[:-5], tmp_path)


@pytest.mark.parametrize(
    ("names", "cause"), [(["a", "b"], "holds 2 files"), (["a", "xl/workbook.xml"], "as CSV")]
)
def test_other_archives_are_named(names, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        content_of(zipped(b"1", names), tmp_path)
