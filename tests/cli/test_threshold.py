import re

import pytest
from matplotlib.image import imread

from nbib_hw.cli.main import main

TINY = "--channel-size 16 --product-size 16 --sum-size 16 --variable-size 16"


def test_the_threshold_is_printed_last_and_plotted(tmp_path, capsys):
    picture = tmp_path / "information.png"
    words = f"threshold --field 4 --dv 3 --dc 6 {TINY}".split()
    assert main([*words, "--plot", str(picture)]) == 0
    *trials, verdict = capsys.readouterr().out.splitlines()
    threshold = re.fullmatch(r"GF\(4\), \(3,6\): threshold (\S+) dB", verdict)[1]
    assert next(line for line in trials if "converges" in line).split()[0] == threshold
    assert imread(picture).std() > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--field 6 --dv 3 --dc 6", "power of two"),
        ("--field 4 --dv 1 --dc 6", "column degree"),
        ("--field 4 --dv 3 --dc 3", "row degree"),
        ("--field 4 --dv 3 --dc 6 --sample-bits 9", "sample bits"),
        ("--field 4 --dv 3 --dc 6 --sum-size 0", "--sum-size"),
        ("--field 256 --dv 3 --dc 6", "smaller alphabets"),
        ("--field 4 --dv 3 --dc 6 --plot out.doc", "out.doc"),
    ],
)
def test_bad_requests_get_one_line(options, cause, capsys):
    assert main(["threshold", *options.split()]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
