import pytest
from matplotlib.image import imread

from nbib_hw.decoder.file import save_decoder
from nbib_hw.files.matrices.alist import write_alist
from nbib_hw.model.rates.file import read_points
from nbib_hw.model.rates.measure import measure_error_rates
from nbib_hw.model.rates.point import Point
from sim.reproduce_paper import lead_on_printed, main
from tests.paper_support import small_paper_decoder
from tests.support import small_decoder

pytestmark = pytest.mark.slow


def test_the_script_draws_prints_and_takes_up_earlier_counts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    paper = small_paper_decoder()
    write_alist(paper.code, "h.alist")
    for decoder in (paper, small_decoder("folded"), small_decoder("element")):
        save_decoder(decoder, f"{decoder.tables.kind}.npz")
    (tmp_path / "counts").mkdir()
    (tmp_path / "counts" / "notes.csv").write_text("a,b\n1,2\n")
    [earlier] = measure_error_rates(paper, 2.0, frame_errors=37, path="counts/earlier.csv")

    words = "h.alist paper.npz folded.npz element.npz --folder counts -o ber.png --frame-errors 2"
    main(words.split())

    printed = capsys.readouterr().out
    assert f"| 2.00 | {earlier.ber:.2e} | 37 | {earlier.frames} |" in printed
    assert "| 2.02 |" not in printed
    assert "| Total |  | 215.00 | 7.32 |" in printed
    assert [len(read_points(path)) for path in tmp_path.glob("counts/gf4-*.csv")] == [11] * 6
    assert imread("ber.png").std() > 0


def test_the_lead_is_measured_along_the_printed_curve():
    def lead(ebn0_db, bit_errors):
        point = Point("", ebn0_db, "", "", 0, 1000, 1000, 1, bit_errors)
        return lead_on_printed("paper tables", point)

    assert lead(1.92, 2062) == pytest.approx(0.1)
    assert lead(2.29, 335) == pytest.approx(-0.1, abs=0.001)
    assert lead(3.0, 1) is None
