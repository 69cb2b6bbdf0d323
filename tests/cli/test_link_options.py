"""The link's options, on the commands that take them."""

import pytest

from nbib_hw import Decoder, InputError, construct_code, load_decoder, write_alist
from nbib_hw.channel.sampling import Sampling
from nbib_hw.cli.main import main
from nbib_hw.model.rates.file import read_points

LINK = ["--bit-order", "msb", "--punctured", "0-1", "--punctured", "9", "--shortened", "20,22"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("link")
    write_alist(construct_code(4, 24, 3, 6, seed=1), matrix := folder / "h.alist")
    design = ["design", str(matrix), "--tables", "element", "--ebn0", "3", *LINK]
    decoder = folder / "decoder.npz"
    assert main([*design, "-o", str(decoder)]) == 0
    return str(matrix), str(decoder)


@pytest.mark.slow
def test_the_decoder_file_keeps_the_link(files):
    code = load_decoder(files[1]).code
    assert (code.bit_order, code.punctured, code.shortened) == ("msb", (0, 1, 9), (20, 22))


@pytest.mark.slow
def test_counts_for_another_link_are_not_mixed_in(files, tmp_path, capsys):
    run = ["--ebn0", "3", "--max-frames", "50", "-o", str(tmp_path / "counts.csv")]
    assert main(["ber", files[1], *run]) == 0
    assert main(["ber", files[0], "--decoder", "sum-product", *LINK, *run]) == 0
    assert [point.frame_bits for point in read_points(tmp_path / "counts.csv")] == [38, 38]
    assert main(["ber", files[0], "--decoder", "log-max", *run]) == 1
    assert "another code" in capsys.readouterr().err


def test_a_designed_link_cannot_be_changed(files, tmp_path, capsys):
    assert main(["generate", files[1], "--punctured", "5", "-o", str(tmp_path / "out")]) == 1
    assert "--punctured cannot change its link" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_decoder_is_not_written_under_the_name_of_another_format(files, tmp_path, capsys):
    assert main(["design", files[0], "-o", str(tmp_path / "decoder.csv")]) == 1
    assert ".npz" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_sampling_must_fit_the_tables(files):
    decoder = load_decoder(files[1])
    with pytest.raises(InputError, match="read samples of 5 bits, and the sampling gives 6"):
        Decoder(decoder.schedule, Sampling(6, 0.1), decoder.tables, 40, 3.0)
