"""The tutorial, run as it is printed."""

import re
import shlex
from pathlib import Path

import pytest

from nbib_hw.cli.main import main
from nbib_hw.model.rates.file import read_points

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


@pytest.mark.slow
def test_every_step_works_and_shows_what_the_text_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(), re.DOTALL):
        if language == "python":
            exec(block, {})
        else:
            for program, *arguments in map(shlex.split, block.splitlines()):
                assert (program, main(arguments)) == ("nbib", 0)
    printed = capsys.readouterr().out
    for claim in (r"as received: [1-9]", "PASS", "corrected in", r"\d MHz", r"\d Mbit/s at 4.0 dB"):
        assert re.search(claim, printed)
    rates = {(point.decoder, point.ebn0_db): point.fer for point in read_points("curve.csv")}
    assert 0.5 < rates["tables", 3] / rates["sum-product", 3] < 2
    assert Path("curve.png").stat().st_size and Path("frame.vcd").stat().st_size
