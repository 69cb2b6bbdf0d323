from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from nbib_hw.errors import InputError
from nbib_hw.files import output
from nbib_hw.model.rates.file import read_points, resumed_point, save_point
from nbib_hw.model.rates.point import Point
from tests.files.examples import INPUTS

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


def in_german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "semicolons": lambda text: in_german(text).encode(),
    "Unicode text": lambda text: in_german(text).replace(";", "\t").encode("utf-16"),
    "sep line": lambda text: f"sep=;\r\n{in_german(text)}".encode("utf-8-sig"),
    "empty cells": lambda text: f",,,\n{text}\n,,,,\n".replace("\n", ",,\r").encode(),
    "floats": lambda text: text.replace("1000,10,50,", "1.00E+03,10.0,50.000,").encode(),
    "thousands": lambda text: in_german(text).replace("1000", "1.000").encode(),
    "quoted": lambda text: text.replace("1000", '"1,000"').replace("0.01", "1%").encode(),
    "pandas": lambda text: f",{text}".replace("\ntables", "\n0,tables").encode(),
    "title": lambda text: f"Fehlerraten für B2a\n{text}".encode("cp1252"),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_a_file_that_a_spreadsheet_saved_is_resumed(path, saved_as):
    path.write_bytes(SAVED_AS[saved_as](VERSION_1))
    assert resumed_point(path, replace(POINT, frames=0)) == POINT
    save_point(path, higher := replace(POINT, ebn0_db=2.125))
    assert read_points(path) == [POINT, higher]
    assert path.read_text("cp1252").startswith(
        "Fehlerraten für" if saved_as == "title" else "decoder,"
    )


@pytest.mark.parametrize("name", ["results.csv", "results_semicolon.csv", "results_empty_row.csv"])
def test_the_results_that_users_bring(name):
    curve = [(point.ebn0_db, round(point.ber, 4)) for point in read_points(INPUTS / name)]
    assert curve == [(1, 0.0930), (1.5, 0.0517), (2, 0.0161)]


def test_simultaneous_runs_lose_no_counts(path):
    points = [replace(POINT, decoder=name, ebn0_db=x) for name in "abc" for x in range(8)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda point: save_point(path, point), points))
    save_point(path, replace(points[0], frames=500))
    assert set(read_points(path)) == set(points)
    assert list(path.parent.iterdir()) == [path]


def test_the_lock_of_a_killed_run_is_cleared(path, monkeypatch):
    monkeypatch.setattr(output, "_STALE_LOCK_SECONDS", 0.01)
    path.with_name(".rates.csv.lock").touch()
    save_point(path, POINT)
    assert list(path.parent.iterdir()) == [path]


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
        (VERSION_1.replace("1000,10,", "1000.5,10,"), "line 2: 'frames'"),
        (VERSION_1.replace("12,1\n", "12,1,check this\n"), "columns have been changed"),
        (VERSION_1.replace("tables", "tâbles"), "line 2: a name is in a code page"),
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
