"""A punctured symbol favours no value, with every kind of tables."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from nbib_hw.channel.awgn import transmit
from nbib_hw.channel.link import sent_bits
from nbib_hw.codes.construction import construct_code
from nbib_hw.design.designer import design_decoder
from nbib_hw.design.scheduling import plan_schedule
from nbib_hw.errors import InputError
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden.nodes import nodes_for
from tests.paper_support import SMALL
from tests.support import small_decoder

pytestmark = pytest.mark.slow

SIZES = {"folded": {"classes": 8}, "element": {}, "paper": SMALL | {"iterations": 12}}
CASES = [("folded", 2), ("folded", 4), ("element", 4), ("paper", 4)]
TRELLIS = ("trellis", 16)


@cache
def punctured_decoder(kind, q):
    code = construct_code(q, 96, 3, 6, seed=1).with_link(punctured="0-15", shortened="90-95")
    return design_decoder(code, kind, ebn0_db=2.5, **SIZES.get(kind, {}))


def frames_with_and_without_codewords(decoder, frames, ebn0_db):
    """Random codewords, their samples, and the samples of the zero word in the mirrored noise."""
    words, received = transmit(decoder.code, frames, ebn0_db, np.random.default_rng(0))
    samples = decoder.sampling.quantize(received)
    return words, samples, np.where(sent_bits(decoder.code, words), ~samples, samples)


@pytest.mark.parametrize(("kind", "q"), CASES[:3])
def test_the_zero_word_fails_as_often_as_random_ones(kind, q):
    decoder = punctured_decoder(kind, q)
    words, samples, of_zeros = frames_with_and_without_codewords(decoder, 2000, 2.8)
    random = (Engine(decoder).decode(samples).symbols != words).any(axis=1).sum()
    zero = Engine(decoder).decode(of_zeros).symbols.any(axis=1).sum()
    assert 100 < random < 1000
    assert zero == pytest.approx(random, rel=0.02)


def test_trellis_tables_hardly_favour_the_zero_word():
    # Their pairs start from the best symbol, which in a tie is the lowest.
    decoder = punctured_decoder(*TRELLIS)
    words, samples, of_zeros = frames_with_and_without_codewords(decoder, 2000, 2.6)
    random = (Engine(decoder).decode(samples).symbols != words).any(axis=1).sum()
    zero = Engine(decoder).decode(of_zeros).symbols.any(axis=1).sum()
    assert 100 < random < 1000
    assert zero == pytest.approx(random, rel=0.1)


def test_paper_tables_recover_a_punctured_zero_as_often_as_other_values():
    # Their clusters are not symmetric in the symbols, so no word fails exactly as another does.
    decoder = punctured_decoder("paper", 4)
    words, samples, _ = frames_with_and_without_codewords(decoder, 2000, 2.8)
    sent, found = words[:, :16], Engine(decoder).decode(samples).symbols[:, :16]
    wrong = [(found[sent == value] != value).mean() for value in range(4)]
    assert min(wrong) > 0.02
    assert wrong[0] == pytest.approx(np.mean(wrong[1:]), rel=0.2)


@pytest.mark.parametrize(("kind", "q"), CASES[:3])
def test_sent_symbols_err_alike_whatever_the_codeword(kind, q):
    decoder = punctured_decoder(kind, q)
    words, samples, of_zeros = frames_with_and_without_codewords(decoder, 200, 1.0)
    random, zero = (Engine(decoder).decode(each, 3, False).symbols for each in (samples, of_zeros))
    differing = (random ^ words != zero)[:, decoder.code.sent_columns]
    # A decision between element messages reads only their best symbols, and these may be tied.
    assert differing.mean() <= (0.01 if kind == "element" and q > 2 else 0)


@pytest.mark.parametrize(("kind", "q"), [*CASES, TRELLIS])
def test_an_erasure_moves_no_other_symbol_of_its_row(kind, q):
    decoder, rng = punctured_decoder(kind, q), np.random.default_rng(0)
    nodes, last = nodes_for(decoder.tables), decoder.tables.sets - 1
    samples = rng.integers(-16, 16, size=(6, 300, decoder.code.field.bits), dtype=np.int8)
    samples[2] = 0
    silence = [np.broadcast_to(nodes.erasure, (300, *nodes.erasure.shape))] * 2
    for table_set in (0, last):
        channel = [nodes.channel(symbol) for symbol in samples]
        sent = [nodes.variable(table_set, value, silence) for value in channel]
        answers = nodes.check(table_set, sent, list(rng.integers(1, q, size=(6, 300))))
        for slot in (0, 1, 3, 4, 5):
            heard = nodes.variable(last, channel[slot], [answers[slot]] * 2)
            np.testing.assert_array_equal(heard, nodes.variable(last, channel[slot], silence))
            np.testing.assert_array_equal(
                nodes.decide(table_set, sent[slot], answers[slot]),
                nodes.decide(table_set, sent[slot], silence[0]),
            )


@pytest.mark.parametrize("kind", SIZES)
def test_tables_that_do_not_erase_are_refused_for_a_punctured_code(kind):
    decoder = small_decoder(kind, **(SMALL if kind == "paper" else {}))
    tables = decoder.tables
    if kind == "element":
        tables = replace(tables, sample_costs=tables.sample_costs.clip(1))
    schedule = plan_schedule(decoder.code.with_link(punctured=[0]), decoder.schedule.flooding)
    with pytest.raises(InputError, match=r"punctured.*erasure"):
        replace(decoder, tables=tables, schedule=schedule)
