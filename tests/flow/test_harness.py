import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from nbib_hw.errors import InputError, ToolError
from nbib_hw.files.cache import CACHE_VARIABLE
from nbib_hw.flow.harness import PortError, run_packets
from nbib_hw.flow.manifest import read_manifest
from nbib_hw.flow.packets import Packet, expected_frames
from nbib_hw.flow.simulators.builds import cached_build
from tests.flow_support import (
    SEVERAL_CORES,
    copy_of_tiny_folder,
    needs_icarus,
    tiny_decoder,
    tiny_folder,
    wrap_top,
)
from tests.support import noisy_samples

both_sizes = pytest.mark.parametrize("options", [{}, SEVERAL_CORES], ids=["one core", "two"])


def packets(count):
    return [
        Packet(samples, limit=index % 4, early_stop=index % 3 > 0, id=index)
        for index, samples in enumerate(noisy_samples(tiny_decoder(), count))
    ]


def expected(given, options):
    return expected_frames(tiny_decoder(), given, options.get("symbols_per_beat", 1))


@both_sizes
def test_stalls_cost_clocks_and_change_nothing(options):
    given = packets(40)
    for index, length in ((3, 1), (4, 20), (9, 41), (20, 500)):
        given[index] = replace(given[index], samples=np.resize(given[index].samples, length))
    ends = []
    for idle, back_pressure in ((0, 0), (0.99, 0), (0, 0.99)):
        folder = tiny_folder(**options)
        frames = list(run_packets(folder, given, idle=idle, back_pressure=back_pressure))
        assert frames == expected(given, options)
        ends.append(frames[-1].cycle)
    assert sum(frame.framing_error for frame in frames) == 4
    assert min(ends[1:]) > 1.5 * ends[0]


@both_sizes
@pytest.mark.parametrize("iterations", [1, 5])
def test_a_lone_frame_takes_the_stated_latency(options, iterations):
    folder = tiny_folder(**options)
    [frame] = run_packets(folder, [replace(packets(1)[0], limit=iterations, early_stop=False)])
    assert frame.cycle == read_manifest(folder).latency(iterations)


@both_sizes
@pytest.mark.parametrize("reset_at", [2, 60, 300, 555])
def test_a_reset_loses_only_the_frames_inside(options, reset_at):
    given = packets(40)
    frames = list(run_packets(tiny_folder(**options), given, reset_at=reset_at))
    before = sum(frame.cycle <= reset_at for frame in frames)
    after = len(frames) - before
    wanted = expected(given, options)
    assert before + after < len(given)
    assert after > 0
    assert frames == wanted[:before] + wanted[-after:]


@needs_icarus
def test_both_simulators_agree_to_the_clock():
    settings = {"idle": 0.5, "back_pressure": 0.8, "seed": 7, "reset_at": 30}
    icarus, verilator = (
        [(f, f.cycle) for f in run_packets(tiny_folder(), packets(5), simulator=name, **settings)]
        for name in ("icarus", "verilator")
    )
    assert icarus == verilator != []


@needs_icarus
@pytest.mark.parametrize(
    ("outputs", "fault"),
    [
        ("m_axis_tvalid = 0", "the decoder hangs"),
        ("m_axis_tdata = 8'bx", "an output is X"),
        ("m_axis_tvalid = 1", "a frame came out before it went in|an output is X"),
        ("m_axis_tdata = inner_m_axis_tdata ^ m_axis_tready", "a beat changed before it was taken"),
    ],
)
def test_other_sources_run_and_their_faults_are_named(outputs, fault, tmp_path):
    wrap_top(copy := copy_of_tiny_folder(tmp_path), f"assign {outputs};")
    netlist = (copy / "nbib_decoder.v").rename(tmp_path / "$my netlist;.v")
    settings = {"simulator": "icarus", "sources": [netlist], "back_pressure": 0.5}
    with pytest.raises(PortError, match=rf"frame 0, symbol \d+: ({fault})"):
        list(run_packets(tiny_folder(), packets(2), **settings))


def test_broken_verilog_is_named_with_its_line(tmp_path):
    folder = copy_of_tiny_folder(tmp_path)
    (folder / "nbib_decoder.v").write_text("module nbib_decoder;\nwire = ;\nendmodule\n")
    with pytest.raises(ToolError, match=r"a copy: .*nbib_decoder\.v:2"):
        list(run_packets(folder, packets(1)))


@pytest.mark.parametrize(
    "settings", [{"simulator": "other"}, {"idle": 1.0}, {"back_pressure": -0.1}]
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError):
        list(run_packets(tiny_folder(), packets(1), **settings))


def test_a_missing_simulator_is_named(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(ToolError, match="iverilog is not on PATH"):
        list(run_packets(tiny_folder(), packets(1), simulator="icarus"))


def test_a_build_is_made_once_for_each_content_even_side_by_side(tmp_path, monkeypatch):
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "my cache"))
    made = []

    def build(work):
        made.append((work / "source").read_bytes())
        return ["source"]

    def built(data):
        return (cached_build({"source": data}, "recipe", build) / "source").read_bytes()

    with pytest.raises(ZeroDivisionError):
        cached_build({"source": b"a"}, "recipe", lambda _: 1 / 0)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(built, [b"a", b"b"] * 8)) == [b"a", b"b"] * 8
    assert sorted(made) == [b"a", b"b"]


def test_an_unusable_cache_names_the_way_out(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv(CACHE_VARIABLE, str(tmp_path / "file"))
    with pytest.raises(ToolError, match=f"set {CACHE_VARIABLE}"):
        list(run_packets(tiny_folder(), packets(1)))
