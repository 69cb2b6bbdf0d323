import re
import tracemalloc

import numpy as np
import pytest

from nbib_hw.channel import survey as survey_module
from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.inputs import SampleOptions
from nbib_hw.decoder.decoder import Decoded
from nbib_hw.errors import InputError
from nbib_hw.files.samples import SampleFile
from nbib_hw.flow import simulate as simulate_module
from nbib_hw.flow.manifest import read_manifest
from nbib_hw.flow.simulate import simulate, simulate_file
from nbib_hw.model.golden import decoding as golden
from tests.flow_support import (
    SEVERAL_CORES,
    contents,
    copy_of_tiny_folder,
    swap_first_words,
    tiny_decoder,
    tiny_folder,
)
from tests.support import assert_same_decoding

pytestmark = pytest.mark.slow


def received(frames):
    return transmit(tiny_decoder().code, frames, 1.5, np.random.default_rng(0))[1]


def modelled(samples, *settings):
    return golden.decode(tiny_decoder(), tiny_decoder().sampling.quantize(samples), *settings)


@pytest.mark.parametrize("options", [{}, SEVERAL_CORES], ids=["one core", "two"])
def test_it_equals_the_model_with_settings_for_each_frame(options):
    samples, limits, stops = received(300), np.arange(300) % 9 + 1, np.arange(300) % 2 == 0
    found = simulate(tiny_folder(**options), samples, limits, stops)
    assert_same_decoding(found, modelled(samples, limits, stops))
    assert 0 < found.ok.sum() < 300


def test_it_runs_the_folders_files_and_leaves_them_alone(tmp_path):
    folder, samples = copy_of_tiny_folder(tmp_path), received(20)
    swap_first_words(folder / "nbib_last_places.hex")
    before = contents(folder)
    swapped = modelled(samples).symbols[:, [1, 0, *range(2, 18)]]
    np.testing.assert_array_equal(simulate(folder, samples).symbols, swapped)
    assert contents(folder) == before
    (folder / "nbib_last_places.hex").unlink()
    with pytest.raises(InputError, match=r"nbib_last_places\.hex: is missing"):
        simulate(folder, samples)


def test_no_frames_take_no_cycles():
    found = simulate(tiny_folder(), np.zeros((0, 36)))
    assert (found.symbols.shape, found.cycles) == ((0, 18), 0)


def test_the_waveform_spans_the_cycles(tmp_path):
    found = simulate(tiny_folder(), received(1), 2, False, vcd=tmp_path / "my waves.vcd")
    assert found.cycles == read_manifest(tiny_folder()).latency(2)
    waves = (tmp_path / "my waves.vcd").read_text()
    assert all(f" {port} " in waves for port in read_manifest(tiny_folder()).ports)
    assert 0 <= int(re.findall(r"^#(\d+)", waves, re.M)[-1]) // 10 - found.cycles <= 4


def test_a_file_is_streamed_in_bounded_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(survey_module, "_EXCERPT_SAMPLES", 36 * 50)
    monkeypatch.setattr(simulate_module, "_BATCH_SYMBOLS", 18 * 70)
    peaks = []
    for frames in (200, 2000):
        np.save(tmp_path / "in.npy", samples := received(frames))
        tracemalloc.start()
        source = SampleFile(tmp_path / "in.npy", batch_frames=50)
        tally = simulate_file(tiny_folder(), source, SampleOptions(), tmp_path / "out.npz", 1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + samples.nbytes / 4
    with np.load(tmp_path / "out.npz") as out:
        found = Decoded(out["symbols"], out["ok"], out["iterations"])
        assert out["cycles"].shape == ()
        assert out["cycles"] == tally.cycles == simulate(tiny_folder(), samples, 1).cycles
    assert_same_decoding(found, modelled(samples, 1))
    assert (tally.frames, tally.ok) == (2000, found.ok.sum())
