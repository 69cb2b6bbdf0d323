import shlex
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from nbib_hw.cli.main import main
from nbib_hw.decoder.file import save_decoder
from nbib_hw.files.matrices.alist import write_alist
from nbib_hw.model.rates.file import read_points
from tests.support import small_decoder

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    decoder = small_decoder("element", n=96)
    save_decoder(decoder, "dec.npz")
    write_alist(decoder.code, "h.alist")


def nbib(words):
    try:
        return main(shlex.split(words))
    except SystemExit as stop:
        return stop.code


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("2", [2]),
        ("-1,0.5,-1", [-1, 0.5]),
        ("-.5:0.1:0.2", [-0.5, -0.3, -0.1, 0.1]),
        ("1:2.1:0.5,4", [1, 1.5, 2, 4]),
        ("2:1:-1", [1, 2]),
    ],
)
def test_ebn0_is_a_value_a_list_or_a_range(text, levels):
    assert nbib(f"ber dec.npz --ebn0 {text} --max-frames 1e1 -o out.csv") == 0
    points = read_points("out.csv")
    assert [(p.decoder, p.ebn0_db, p.frames) for p in points] == [("tables", x, 10) for x in levels]


def test_decoders_are_tabled_and_plotted(capsys):
    options = "--decoder tables,sum-product,log-max --scale 0.8 --max-frames 300 --plot out.png"
    assert nbib(f"ber dec.npz --ebn0 1,9 {options} -o out.csv") == 0
    points = read_points("out.csv")
    assert [p.decoder for p in points[::2]] == ["tables", "sum-product", "log-max scaled by 0.8"]
    table = capsys.readouterr().out
    assert all(f"{point.ber:.2e}" in table for point in points[::2])
    assert table.count("<1.22e-02") == 3
    assert nbib("plot out.csv -o again.png") == 0
    assert Path("out.png").read_bytes() == Path("again.png").read_bytes()


def test_table_decoders_share_a_file_and_keep_their_names(capsys):
    save_decoder(replace(small_decoder("element", n=96), iterations=1), "short.npz")
    options = "--ebn0 2 --frame-errors 999 --max-frames"
    for files, frames in (("dec.npz short.npz", 20), ("short.npz", 30), ("short.npz dec.npz", 40)):
        assert nbib(f"ber {files} {options} {frames} -o both.csv") == 0
    assert "tables [short] (element " in capsys.readouterr().out
    assert nbib(f"ber dec.npz {options} 40 -o in_turn.csv") == 0
    assert nbib(f"ber short.npz {options} 40 -o in_turn.csv") == 1
    assert "--name" in capsys.readouterr().err
    assert nbib(f"ber short.npz {options} 40 --name 'one, only' -o in_turn.csv") == 0
    both, in_turn = read_points("both.csv"), read_points("in_turn.csv")
    assert [p.decoder for p in both + in_turn] == [
        *("tables [dec]", "tables [short]", "tables", "one, only")
    ]
    assert [replace(p, decoder="") for p in both] == [replace(p, decoder="") for p in in_turn]
    assert both[0].bit_errors < both[1].bit_errors


def test_a_matrix_is_designed_first():
    design = "--tables element --design-ebn0 2.5 --iterations 12"
    assert nbib(f"ber h.alist --ebn0 1 {design} -o designed.csv") == 0
    assert nbib("ber dec.npz --ebn0 1 -o given.csv") == 0
    assert read_points("designed.csv") == read_points("given.csv")


@pytest.mark.parametrize("option", ["--schedule layered", "--iterations 3", "--channel-index"])
def test_options_reach_the_baselines_and_keep_counts_apart(option, capsys):
    command = "ber dec.npz --decoder sum-product --ebn0 1"
    assert nbib(f"{command} -o plain.csv") == nbib(f"{command} {option} -o other.csv") == 0
    assert read_points("plain.csv")[0].bit_errors != read_points("other.csv")[0].bit_errors
    assert nbib(f"{command} {option} -o plain.csv") == 1
    assert "another decoder" in capsys.readouterr().err


def test_saved_frames_are_those_that_the_tables_fail_on():
    options = "--decoder log-max,tables --frame-errors 20 --save-failed failed.npy"
    assert nbib(f"ber dec.npz --ebn0 2 {options} -o out.csv") == 0
    assert nbib("decode dec.npz failed.npy -o out.npz") == 0
    ok = np.load("out.npz")["ok"]
    assert (len(ok), ok.sum()) == (20, read_points("out.csv")[1].undetected_errors)


def test_a_killed_run_resumes_to_the_same_files():
    command = "ber dec.npz --ebn0 3 --workers 1 --save-failed {0}.npy -o {0}.csv --frame-errors"
    script = "import sys; from nbib_hw.cli.main import main; main(sys.argv[1:])"
    words = f"{command.format('killed')} 1e9 --max-frames 1e12".split()
    with subprocess.Popen([sys.executable, "-c", script, *words]) as process:
        while process.poll() is None and not Path("killed.csv").exists():
            time.sleep(0.01)
        process.kill()
    (kept,) = read_points("killed.csv")
    for name in ("killed", "whole"):
        assert nbib(f"{command.format(name)} {2 * kept.frame_errors + 200}") == 0
    for suffix in ("csv", "npy"):
        assert Path(f"killed.{suffix}").read_bytes() == Path(f"whole.{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("dec.npz --ebn0 1:2", "FIRST:LAST:STEP"),
        ("dec.npz --ebn0 2:1:0.5", "does not lead to 1"),
        ("dec.npz --ebn0 1:2:0", "does not lead to 2"),
        ("dec.npz --ebn0 1:2:1e-320", "more than 1000 points"),
        ("dec.npz --ebn0 nan", "not a number"),
        ("dec.npz --ebn0 1e9", "outside"),
        ("dec.npz --max-frames 0", "at least 1"),
        ("dec.npz --seed -1", "seed"),
        ("dec.npz --decoder min-sum", "none of tables"),
        ("dec.npz --scale 0.8", "--scale needs"),
        ("dec.npz --channel-index", "--channel-index needs"),
        ("dec.npz --classes 8", "designed already"),
        ("dec.npz --schedule flooding", "designed already"),
        ("dec.npz --plot out.txt", "must end in"),
        ("dec.npz --save-failed dec.npz", "named twice"),
        ("dec.npz --save-failed absent/failed.npy", "does not exist"),
        ("dec.npz --workers 2 --scheduler unused", "workers or a scheduler"),
        ("h.alist --decoder log-max --classes 8", "needs --decoder tables"),
        ("dec.npz -o out.mat", "error rates cannot be written as .mat"),
        ("dec.npz --save-failed failed.csv", "end the name in .npy"),
        ("dec.npz ./dec.npz", "two decoders are the same"),
        ("dec.npz gf4-816", "gf4-816: its code or its link is not that of dec.npz"),
        ("dec.npz h.alist --decoder log-max", "several files need"),
        ("dec.npz --name a --name b", "a name of its own"),
        ("absent.alist", "absent.alist"),
    ],
)
def test_bad_requests_get_one_line_and_no_output(words, cause, capsys):
    assert nbib(f"ber --ebn0 1 -o out.csv {words}") != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert sorted(path.name for path in Path().iterdir()) == ["dec.npz", "h.alist"]
