from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from nbib_hw.errors import InputError
from nbib_hw.model.rates.file import save_point
from nbib_hw.model.rates.plot import plot_error_rates
from nbib_hw.model.rates.point import Point

POINT = Point("tables", 2.0, "code", "settings", 0, 100, 1000, 10, 50, 300, 0, 4000)
CLEAN = Point("tables", 3.0, "code", "settings", 0, 100, 1000, total_iterations=1000)


@pytest.fixture
def files(tmp_path):
    ours, quoted = tmp_path / "ours.csv", tmp_path / "quoted.csv"
    for point in (POINT, CLEAN, replace(POINT, ebn0_db=1.0, bit_errors=100, squared_bit_errors=0)):
        save_point(ours, point)
    quoted.write_text("source,decoder,ebn0_db,ber\na$^$,tables,1.5,1e-2\nb,log-max,2,1e-1\n")
    return [ours, quoted]


def test_curves_are_overlaid_and_a_clean_point_is_a_bound(files, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    plot_error_rates(files, tmp_path / "out.png")
    drawn = [
        line.get_xydata().tolist() for line in figures[0].axes[0].lines if len(line.get_xdata())
    ]
    bound = [[3.0, CLEAN.ber_interval[1]]]
    assert drawn == [[[1.0, 1e-3], [2.0, 5e-4]], bound, [[1.5, 1e-2]], [[2.0, 1e-1]]]
    labels = [text.get_text() for text in figures[0].legends[0].texts]
    assert labels[0] == "ours: tables"
    assert labels[2:] == ["b: log-max", "no error seen: upper bound"]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml")])
def test_the_name_chooses_the_format(files, tmp_path, name, start):
    plot_error_rates(files, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no points"),
        ("a,b\n1,2\n", "not an error-rate file"),
        ("decoder,ebn0_db\nx,1\n", "line 2: 'ber' is missing"),
        ("decoder,ebn0_db,ber\nx,1,0\n", "line 2: 'ber' must be above 0"),
    ],
)
def test_bad_files_leave_no_picture(tmp_path, content, cause):
    (tmp_path / "in.csv").write_text(content)
    with pytest.raises(InputError, match=f"in.csv: .*{cause}"):
        plot_error_rates(tmp_path / "in.csv", tmp_path / "out.png")
    assert not (tmp_path / "out.png").exists()
