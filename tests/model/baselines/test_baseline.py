import csv

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import logsumexp

from nbib_hw.channel.awgn import amplitudes, transmit
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.errors import InputError
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.baselines.likelihoods import sample_reader
from nbib_hw.model.rates.measure import measure_error_rates
from tests.support import assert_same_decoding, irregular_code

pytestmark = pytest.mark.slow


def decode(baseline, samples, ebn0_db):
    return baseline.decode(samples, baseline.reader(ebn0_db))


def textbook_decode(baseline, samples):
    """One frame at σ = 1, in float64 logarithms and with direct convolutions."""
    code, q = baseline.code, baseline.code.field.q
    gather = logsumexp if baseline.algorithm == "sum-product" else np.max
    differences = np.arange(q)[:, None] ^ np.arange(q)
    channel = samples.reshape(code.n, -1).astype(float) @ amplitudes(code.field).T
    products = code.field.products[code.values]
    answers = np.zeros((len(code.rows), q))

    def posteriors():
        total = channel.copy()
        np.add.at(total, code.columns, answers)
        return total

    for iteration in range(1, baseline.iterations + 1):  # noqa: B007 - it is returned
        for row in range(code.m):
            if row == 0 or baseline.schedule == "layered":
                to_check = posteriors()[code.columns] - answers
            edges = np.flatnonzero(code.rows == row)
            for edge in edges:
                total, *rest = (to_check[e, np.argsort(products[e])] for e in edges[edges != edge])
                for term in rest:
                    total = gather(total + term[differences], axis=1)
                answers[edge] = baseline.scale * (total - total.max())[products[edge]]
        word = posteriors().argmax(axis=1)
        if not code.syndromes(word).any():
            break
    return word, iteration


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(
    ("algorithm", "scale"), [("sum-product", 1), ("log-max", 1), ("log-max", 0.8)]
)
@pytest.mark.parametrize("q", [2, 8, 64])
def test_decisions_equal_a_textbook_decoder(q, algorithm, scale, schedule):
    code = irregular_code(q, 12, 7, 3, seed=q)
    baseline = Baseline(code, algorithm, schedule, 4, scale)
    _, samples = transmit(code, 5, 0.5, np.random.default_rng(1))
    # Log-max has true ties. On these samples its sums are exact, so both break them alike.
    samples = np.round(samples * 1024) / 1024
    found = baseline.decode(samples, sample_reader(1.0))
    words, iterations = zip(*(textbook_decode(baseline, s) for s in samples), strict=True)
    np.testing.assert_array_equal(found.symbols, words)
    np.testing.assert_array_equal(found.iterations, iterations)
    np.testing.assert_array_equal(found.ok, ~code.syndromes(found.symbols).any(axis=1))
    assert max(iterations) > 1


def test_a_frame_decodes_alike_in_any_company():
    code = construct_code(16, 96, 3, 6)
    _, samples = transmit(code, 200, 1.5, np.random.default_rng(2))
    baseline = Baseline(code, iterations=10)
    together = decode(baseline, samples, 1.5)
    alone = [decode(baseline, frame[None], 1.5) for frame in samples]
    assert_same_decoding(together, type(together).joined(alone))
    assert 0 < together.ok.sum() < 200


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(("q", "dv"), [(2, 9), (64, 2), (256, 2), (16, 8)])
def test_sum_product_overrules_a_symbol_that_the_channel_is_sure_of(q, dv, schedule):
    """Round-off and underflow strike where confident messages disagree."""
    code = construct_code(q, 60, dv, 2 * dv)
    codewords, samples = transmit(code, 32, 9.0, np.random.default_rng(3))
    samples[:, 0] *= -1
    found = decode(Baseline(code, schedule=schedule), samples, 9.0)
    np.testing.assert_array_equal(found.symbols, codewords)


def test_large_fields_carry_answers_beyond_float32():
    code = Code.from_matrix(np.array([[1, 1, 1, 0], [0, 0, 1, 1]]), 64, coefficients="poly")
    codewords, _ = transmit(code, 8, 0.0, np.random.default_rng(6))
    # A symbol of degree 1 is wrong by 24 nats, and its check is right by over 29.
    samples = 15 * (1 - 2.0 * code.field.to_bits(codewords))
    samples[:, 0] *= -0.8
    np.testing.assert_array_equal(
        Baseline(code).decode(samples, sample_reader(1.0)).symbols, codewords
    )


def test_log_max_stays_finite_while_part_of_a_frame_never_settles():
    easy = construct_code(2, 24, 4, 6).to_matrix().toarray()
    hard = construct_code(2, 48, 3, 6).to_matrix().toarray()
    code = Code.from_matrix(block_diag(easy, hard), 2)
    codewords, samples = transmit(code, 16, 8.0, np.random.default_rng(4))
    samples[:, 24:] = np.random.default_rng(5).standard_normal((16, 48))
    found = decode(Baseline(code, "log-max", iterations=255), samples, 8.0)
    assert found.iterations.max() == 255
    np.testing.assert_array_equal(found.symbols[:, :24], codewords[:, :24])


@pytest.mark.parametrize(
    ("settings", "ebn0_db"),
    [({}, 1.51), ({"algorithm": "log-max"}, 1.85), ({"algorithm": "log-max", "scale": 0.8}, 1.85)],
)
def test_error_rates_agree_with_the_reference_curves(shared, settings, ebn0_db):
    baseline = Baseline(read_code(shared / "codes" / "gf4_816.alist"), **settings)
    (point,) = measure_error_rates(baseline, ebn0_db, frame_errors=40, workers=1)
    with (shared / "curves.csv").open() as file:
        reference = {(s, d, level): ber for s, d, level, ber, _ in csv.reader(file)}
    low, high = point.ber_interval
    assert low < float(reference["gf4_816", point.decoder, str(ebn0_db)]) < high


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"algorithm": "min-max"}, "neither sum-product nor log-max"),
        ({"schedule": "serial"}, "neither flooding nor layered"),
        ({"iterations": 0}, "iteration limit"),
        ({"scale": 0.8}, "only log-max"),
        ({"algorithm": "log-max", "scale": float("nan")}, "scale"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Baseline(construct_code(4, 24, 3, 6), **settings)
