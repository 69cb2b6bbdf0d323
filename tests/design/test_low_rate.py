"""Codes with columns of degree 1 and punctured columns decode near sum-product."""

from pathlib import Path

import numpy as np
import pytest

from nbib_hw.channel.awgn import transmit
from nbib_hw.design import row_order
from nbib_hw.design.designer import design_decoder
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.decoding import decode
from tests.design.examples import like_5g

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


@pytest.fixture(autouse=True)
def quick_row_order(monkeypatch):
    """The search takes longer than all the rest, and only saves clocks in hardware."""
    monkeypatch.setattr(row_order, "_MOVES_PER_ROW", 10)


def assert_loses_at_most(loss_db, decoder, ebn0_db, frames):
    code, baseline = decoder.code, Baseline(decoder.code)
    sent, received = transmit(code, frames, ebn0_db, np.random.default_rng(0))
    reference = (baseline.decode(received, baseline.reader(ebn0_db)).symbols != sent).any(axis=1)
    sent, received = transmit(code, frames, ebn0_db + loss_db, np.random.default_rng(0))
    assert 10 < reference.sum() < frames / 8
    assert (decode(decoder, received).symbols != sent).any(axis=1).sum() <= reference.sum()


@pytest.mark.parametrize("punctured", [(), "0-103"])
def test_default_tables_suit_a_code_of_rate_one_fifth(punctured):
    code = read_code(Path(__file__).with_name("low_rate.qc"))
    assert_loses_at_most(0.3, design_decoder(code, punctured=punctured), 0.4, 600)


@pytest.mark.parametrize(("kind", "q", "ebn0_db"), [("folded", 4, 1.4), ("element", 2, 1.3)])
def test_other_fields_and_tables_suit_a_punctured_5g_code(kind, q, ebn0_db):
    decoder = design_decoder(like_5g(q, 64), kind, punctured=range(128))
    assert_loses_at_most(0.5, decoder, ebn0_db, 600)
