from dataclasses import replace

import pytest

from nbib_hw.errors import InputError
from nbib_hw.model.rates.file import read_points, resumed_point, save_point
from nbib_hw.model.rates.point import Point

POINT = Point("tables", 2.0, "gf4-7-ab", "folded 12", 0, 48, 1000, 10, 50, 300, 1, 4000)

VERSION_1 = (
    "decoder,ebn0_db,frames,frame_errors,bit_errors,ber,fer,ber_low,ber_high,fer_low,fer_high,"
    "mean_iterations,undetected_errors,total_iterations,squared_bit_errors,frame_bits,seed,code,"
    "settings,format_version\n"
    "tables,2.0,1000,10,50,0.001,0.01,0.0005,0.002,0.005,0.02,4.0,1,4000,300,48,0,gf4-7-ab,"
    "folded 12,1\n"
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rates.csv"


@pytest.mark.parametrize("text", [VERSION_1, "\ufeff" + VERSION_1.replace("\n", "\r\n")])
def test_version_1_is_read(path, text):
    path.write_bytes(text.encode())
    assert read_points(path) == [POINT]


def test_points_are_updated_in_place_and_kept_in_order(path):
    other = replace(POINT, decoder="log-max", settings="flooding", seed=4)
    lower, later = replace(POINT, ebn0_db=-1.0), replace(POINT, frames=2000)
    for point in (POINT, other, lower, later):
        save_point(path, point)
    assert read_points(path) == [lower, later, other]
    assert resumed_point(path, replace(POINT, frames=0)) == later


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VERSION_1.replace("folded 12", "folded 34"), "another decoder named tables"),
        (VERSION_1.replace("gf4-7-ab", "gf4-7-cd").replace("tables", "log-max"), "another code"),
        (VERSION_1.replace(",48,0,", ",48,9,"), "seed 9"),
        (VERSION_1.replace("12,1\n", "12,2\n"), "line 2: format version 2 is newer"),
        (VERSION_1.replace("1000,10,", "5,10,"), "line 2: the counts contradict"),
        (VERSION_1.replace("1000,10,", "many,10,"), "line 2: 'frames'"),
        (VERSION_1.replace("tables,2.0", "tables,nan"), "line 2: 'ebn0_db'"),
        (VERSION_1[:-30], "line 2: 'format_version'"),
        (VERSION_1 + VERSION_1.splitlines()[1], "line 3: tables at 2.0 dB appears twice"),
        (VERSION_1.replace("\n", ",note\n"), "columns have been changed"),
        ("decoder,ebn0_db,ber\ntables,2.0,1e-3\n", "not an error-rate file"),
        ("decoder,ebn0_db,ber\n", "not an error-rate file"),
        ("my notes\n", "not an error-rate file"),
        ("\x89PNG\x00", "not an error-rate file"),
    ],
)
@pytest.mark.parametrize("action", [resumed_point, save_point])
def test_other_files_are_refused_and_left_alone(path, content, cause, action):
    path.write_bytes(content.encode("latin-1"))
    with pytest.raises(InputError, match=f"rates.csv: .*{cause}"):
        action(path, replace(POINT, ebn0_db=3.0))
    assert path.read_bytes() == content.encode("latin-1")
