"""The golden model's schedule and stop rule, against the rule written out edge by edge."""

import numpy as np
import pytest

from nbib_hw.design.designer import design_decoder
from nbib_hw.errors import InputError
from nbib_hw.model.golden import decoding as golden
from nbib_hw.model.golden.nodes import nodes_for
from tests.support import assert_same_decoding, irregular_code, noisy_samples, small_decoder


def one_row_at_a_time(decoder, samples, limit):
    code, schedule, nodes = decoder.code, decoder.schedule, nodes_for(decoder.tables)
    channel = nodes.channel(samples.reshape(code.n, -1))
    rows_of = [np.nonzero(schedule.columns == symbol)[0].tolist() for symbol in range(code.n)]
    messages, word, verified = {}, np.zeros(code.n, np.uint8), set()
    for iteration in range(1, limit + 1):
        heard = dict(messages) if schedule.flooding else messages
        for row, symbols in enumerate(schedule.columns):
            sent = []
            for symbol in symbols:
                others = [
                    heard.get((r, symbol), nodes.erasure) for r in rows_of[symbol] if r != row
                ]
                sent.append(nodes.variable(0, channel[symbol], others))
            answers = nodes.check(0, sent, [np.asarray(w) for w in schedule.weights[row]])
            for symbol, message, answer in zip(symbols, sent, answers, strict=True):
                if symbol >= 0:
                    messages[row, symbol] = answer
                    if (decision := nodes.decide(0, message, answer)) != word[symbol]:
                        word[symbol] = decision
                        verified -= set(rows_of[symbol])
            violated = code.syndromes(word)[code.rows[schedule.edges[row].max()]]
            verified = verified - {row} if violated else verified | {row}
            if len(verified) == code.m:
                return word.tolist(), True, iteration
    return word.tolist(), False, limit


@pytest.mark.slow
@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_batches_follow_the_rule_as_stated(schedule):
    decoder = design_decoder(
        irregular_code(4, 24, 14, 3, 0), "element", schedule=schedule, ebn0_db=2.5
    )
    samples = noisy_samples(decoder, 16)
    found = golden.decode(decoder, samples, 6)
    frames = zip(found.symbols.tolist(), found.ok, found.iterations, strict=True)
    assert list(frames) == [one_row_at_a_time(decoder, frame, 6) for frame in samples]
    assert 0 < found.ok.sum() < len(samples)


@pytest.mark.parametrize("early_stop", [True, False])
def test_ok_is_set_on_codewords_alone(early_stop):
    decoder = small_decoder()
    limits = np.arange(600) % 6 + 1
    found = golden.decode(decoder, noisy_samples(decoder, 600), limits, early_stop)
    assert 100 < found.ok.sum() < 500
    assert not decoder.code.syndromes(found.symbols[found.ok]).any()
    assert (found.iterations == limits)[~found.ok if early_stop else ...].all()


def test_samples_are_clamped_as_at_the_port_and_floats_are_refused():
    decoder = small_decoder()
    samples = noisy_samples(decoder, 10).astype(int) * 9
    assert_same_decoding(
        golden.decode(decoder, samples), golden.decode(decoder, samples.clip(-16, 15))
    )
    with pytest.raises(InputError, match="signed integers"):
        golden.decode(decoder, samples / 2)


@pytest.mark.parametrize("limit", [0, 256, 2.5, [1, 2, 3]])
def test_bad_iteration_limits_are_refused(limit):
    decoder = small_decoder()
    with pytest.raises(InputError, match="iteration limit"):
        golden.decode(decoder, noisy_samples(decoder, 2), limit)
