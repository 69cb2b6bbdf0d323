import pytest

from nbib_hw.decoder.file import save_decoder
from nbib_hw.errors import InputError, NbibError
from nbib_hw.flow import runs
from nbib_hw.flow.manifest import read_manifest
from nbib_hw.flow.vectors import EXPECTED, STIMULUS, read_vectors
from nbib_hw.flow.verify import ConformanceError, verify
from tests.flow_support import (
    SEVERAL_CORES,
    copy_of_tiny_folder,
    forge_checksum,
    needs_icarus,
    swap_first_words,
    tiny_decoder,
    tiny_folder,
)
from tests.support import small_decoder

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    return copy_of_tiny_folder(tmp_path)


@pytest.mark.parametrize("options", [{}, SEVERAL_CORES], ids=["one core", "two"])
def test_a_fresh_folder_passes_in_several_rounds(options, monkeypatch):
    monkeypatch.setattr(runs, "_MAX_ROUND_FRAMES", 30)
    result = verify(tiny_folder(**options), 100)
    assert (result.stored_frames, result.fresh_frames) == (13, 100)
    assert 13 < result.ok < 113
    assert result.resets > 100
    design = tiny_decoder().design_ebn0_db
    assert result.ebn0_db == (design - 0.5, design + 1.5)


@needs_icarus
def test_it_passes_under_icarus():
    assert verify(tiny_folder(), simulator="icarus").fresh_frames == 2


def test_an_altered_rom_names_the_first_frame_and_symbol(folder):
    swap_first_words(folder / "nbib_last_places.hex")
    words = [vector.expected.symbols for vector in read_vectors(folder, read_manifest(folder))]
    first = next(index for index, word in enumerate(words) if word[0] != word[1])
    with pytest.raises(ConformanceError) as caught:
        verify(folder)
    found, expected = words[first][1], words[first][0]
    assert f"frame {first}, symbol 0 is {found} in the Verilog and {expected} " in str(caught.value)
    assert str(caught.value).endswith("nbib_last_places.hex has been altered")


def test_every_rom_matters_whatever_the_manifest_says(tmp_path):
    for name in read_manifest(tiny_folder()).roms:
        folder = copy_of_tiny_folder(tmp_path / name)
        lines = (folder / name).read_text().split()
        (folder / name).write_text("".join(f"{'0' * len(line)}\n" for line in lines))
        forge_checksum(folder, name)
        with pytest.raises(ConformanceError, match=r"frame \d+, symbol \d+"):
            verify(folder)


def test_fresh_frames_find_what_the_stored_ones_miss(folder):
    """The one stored frame that is left has only zeros."""
    for name in (STIMULUS, EXPECTED):
        frames = (folder / name).read_text().split("// ")
        (folder / name).write_text("// " + next(f for f in frames if "all samples zero" in f))
        forge_checksum(folder, name)
    swap_first_words(folder / "nbib_last_places.hex")
    forge_checksum(folder, "nbib_last_places.hex")
    assert verify(folder, 0).stored_frames == 1
    with pytest.raises(ConformanceError, match=r"symbol 0 .*\(fresh, at [\d.]+ dB\)$"):
        verify(folder, 20)


def test_a_wrong_status_is_named(folder):
    path = folder / EXPECTED
    path.write_text(path.read_text().replace("_200_", "_300_"))
    with pytest.raises(ConformanceError, match="frame 4: ok is 0 in the Verilog and 1 in"):
        verify(folder, 0)


@pytest.mark.parametrize(("name", "tried"), [("datasheet.md", 113), ("nbib_reads.hex", 1013)])
def test_an_altered_file_fails_though_no_frame_differs(folder, name, tried):
    (folder / name).write_bytes((folder / name).read_bytes() + b"\n")
    with pytest.raises(ConformanceError, match=f"{name}: has been altered.* none of {tried} "):
        verify(folder)


def test_any_missing_file_is_named(tmp_path):
    for name in [*read_manifest(tiny_folder()).files, "manifest.json"]:
        folder = copy_of_tiny_folder(tmp_path / name)
        (folder / name).unlink()
        with pytest.raises(InputError, match=f"a copy/{name}: is missing"):
            verify(folder)


@pytest.mark.parametrize("name", ["nbib_reads.hex", "nbib_decoder.npz", STIMULUS, EXPECTED])
@pytest.mark.parametrize("data", [b"", b"not \xff hex\n", b"1_000_00_00\n"])
def test_any_garbled_file_is_named(folder, name, data):
    (folder / name).write_bytes(data)
    with pytest.raises(NbibError, match=name):
        verify(folder, 0)


def test_another_codes_decoder_file_is_named(folder):
    save_decoder(small_decoder("element"), folder / "nbib_decoder.npz")
    with pytest.raises(InputError, match=r"nbib_decoder\.npz: is not for the code"):
        verify(folder)
