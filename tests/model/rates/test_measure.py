from dataclasses import replace

import numpy as np
import pytest

from nbib_hw.codes.construction import construct_code
from nbib_hw.errors import InputError
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.golden import decoding as golden
from nbib_hw.model.rates.file import read_points
from nbib_hw.model.rates.measure import measure_error_rates
from nbib_hw.model.rates.trial import trials_of
from tests.support import small_decoder


@pytest.fixture(scope="module")
def baseline():
    return Baseline(construct_code(4, 96, 3, 6), iterations=8)


def frames(trial, start, stop):
    return tuple(map(np.concatenate, zip(*trial.frames(start, stop), strict=True)))


def interrupt_after(frame_errors):
    def report(point, finished):
        if point.frame_errors >= frame_errors:
            raise KeyboardInterrupt

    return report


def test_counts_are_the_golden_models_and_end_on_the_last_error():
    decoder = small_decoder("element")
    (point,) = measure_error_rates(decoder, 1.0, frame_errors=60, seed=3)
    codewords, samples = frames(trials_of(decoder, [1.0], 3)[0], 0, point.frames)
    decoded = golden.decode(decoder, decoder.sampling.quantize(samples))
    wrong = decoder.code.field.to_bits(decoded.symbols ^ codewords)
    failed = wrong.any(axis=1)
    assert failed[-1]
    assert point.frame_errors == failed.sum() == 60
    assert point.ber == pytest.approx(wrong.mean())
    assert point.undetected_errors == (failed & decoded.ok).sum()
    assert point.total_iterations == decoded.iterations.sum()


@pytest.mark.parametrize("max_frames", [1, 1365, 3001])
def test_max_frames_is_exact(baseline, max_frames):
    (point,) = measure_error_rates(baseline, 9.0, max_frames=max_frames, workers=2)
    assert (point.frames, point.frame_errors) == (max_frames, 0)


def test_counts_depend_on_the_seed_alone(baseline):
    def run(**options):
        return measure_error_rates(baseline, [2.0, 3.0], **options)

    one = run(workers=1)
    assert one == run(workers=3)
    assert one[1:] == measure_error_rates(baseline, 3.0)
    assert one[0].bit_errors != run(seed=1)[0].bit_errors


def test_decoders_share_their_noise_and_points_and_blocks_do_not(baseline):
    first, second = trials_of(baseline, [2.0, 2.000001], 0)
    (other,) = trials_of(Baseline(baseline.code, "log-max"), [2.0], 0)
    codewords, samples = frames(first, 0, 3 * first.block_frames)
    np.testing.assert_array_equal(frames(other, 1000, 2000)[1], samples[1000:2000])
    assert len(np.unique(codewords, axis=0)) == len(codewords)
    assert (frames(second, 0, 1)[0] != codewords[0]).any()


@pytest.mark.slow
def test_a_run_in_many_steps_writes_the_same_files(baseline, tmp_path):
    def run(name, levels, **options):
        files = tmp_path / f"{name}.csv", tmp_path / f"{name}.npy"
        measure_error_rates(baseline, levels, path=files[0], failed_path=files[1], **options)
        return [file.read_bytes() for file in files]

    run("steps", 4.0, max_frames=700)
    run("steps", 4.0, frame_errors=10)
    with pytest.raises(KeyboardInterrupt):
        run("steps", 4.0, report=interrupt_after(11))
    (kept,) = read_points(tmp_path / "steps.csv")
    assert 10 < kept.frame_errors < 100
    assert run("steps", [4.0, 0.1 + 0.2]) == run("whole", [4.0, 0.3])
    assert len(np.load(tmp_path / "whole.npy")) == 200


def test_a_finished_point_is_not_counted_again(baseline, tmp_path):
    path = tmp_path / "rates.csv"
    first = measure_error_rates(baseline, 1.0, path=path)
    assert measure_error_rates(baseline, 1.0, frame_errors=5, path=path) == first


def test_a_conflict_is_found_before_any_work(baseline, tmp_path):
    path = tmp_path / "rates.csv"
    measure_error_rates(baseline, 1.0, path=path)
    before = path.read_bytes()
    decoders = [Baseline(baseline.code, "log-max"), Baseline(baseline.code, schedule="layered")]
    with pytest.raises(InputError, match="another decoder named sum-product"):
        measure_error_rates(decoders, 2.0, path=path)
    assert path.read_bytes() == before


def test_resuming_leaves_a_foreign_file_of_frames_alone(baseline, tmp_path):
    path, failed = tmp_path / "rates.csv", tmp_path / "failed.npy"
    measure_error_rates(baseline, 1.0, path=path)
    failed.write_text("notes")
    with pytest.raises(InputError, match="not failed frames of this code"):
        measure_error_rates(baseline, 2.0, path=path, failed_path=failed)
    assert failed.read_text() == "notes"


def test_namesakes_get_names_that_do_not_depend_on_their_order(tmp_path):
    first = small_decoder("element")
    second, path = replace(first, iterations=1), tmp_path / "rates.csv"
    points = measure_error_rates([first, second], 1.0, max_frames=20)
    assert [p.decoder for p in points] == [f"tables [{p.settings}]" for p in points]
    assert measure_error_rates([second, first], 1.0, max_frames=20) == points[::-1]
    measure_error_rates(first, 1.0, max_frames=10, path=path)
    measure_error_rates([second, first], 1.0, max_frames=20, path=path)
    assert read_points(path) == [replace(points[0], decoder="tables"), points[1]]


def test_decoders_that_cannot_share_a_file_are_refused(baseline):
    with pytest.raises(InputError, match="same name"):
        measure_error_rates([baseline, replace(baseline)], 1.0)
    with pytest.raises(InputError, match="share a code"):
        measure_error_rates([baseline, Baseline(construct_code(4, 24, 3, 6), "log-max")], 1.0)
