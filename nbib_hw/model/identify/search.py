"""Trying codes, bit orders and signs on a few frames with sum-product."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nbib_hw.channel.evidence import evidence
from nbib_hw.channel.link import samples_by_symbol, sent_bits
from nbib_hw.channel.reordering import in_other_bit_order
from nbib_hw.codes.code import Code
from nbib_hw.hints import Array
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.baselines.likelihoods import sample_reader
from nbib_hw.progress import progress

_ITERATIONS = 25
# Beyond one bit for each doubling of the readings tried, so a wrong one passes once in 100 at most.
_MARGIN_BITS = 7


@dataclass(frozen=True)
class Turn:
    """A change to the frames. Each undoes itself."""

    inverted: bool
    reordered: bool

    def of(self, code: Code, frames: Array) -> Array:
        ordered = in_other_bit_order(code, frames) if self.reordered else frames
        return -ordered if self.inverted else ordered


@dataclass(frozen=True, eq=False)
class Trial:
    """`clean` holds the frames that decode to a word other than zero, as sent, without noise."""

    candidate: int
    turn: Turn
    clean: Array
    zero_words: int
    bits: float


def search(
    codes: Sequence[Code], turns: Sequence[Turn], frames: Array, variance: float
) -> tuple[list[Trial], list[Trial]]:
    """The trials that prove their reading, in the order of the arguments, and all that were run.

    Codes whose checks the undecoded frames satisfy most come first. Once frames have decoded,
    only the codes that their clean bits satisfy too are worth decoding.
    """
    needed = math.log2(len(codes) * len(turns)) + _MARGIN_BITS
    failing = [_failed_checks(code, turns, frames) for code in codes]
    trials: list[Trial] = []
    best: Trial | None = None
    with progress("Trying conventions", len(codes)) as advance:
        for index in np.argsort(failing, kind="stable").tolist():
            if best is None or not _failed_checks(codes[index], turns, best.clean):
                trials += _try(index, codes[index], turns, frames, variance)
                best = max((t for t in trials if t.bits > needed), key=_bits, default=None)
            advance(1)
    least = math.inf if best is None else max(needed, best.bits / 2)
    return sorted((t for t in trials if t.bits > least), key=lambda t: t.candidate), trials


def _bits(trial: Trial) -> float:
    return trial.bits


def _failed_checks(code: Code, turns: Sequence[Turn], frames: Array) -> int:
    """The fewest under any turn, among the checks whose symbols are all sent."""
    graph = code.reduced
    known = ~np.isin(np.arange(graph.m), graph.rows[np.isin(graph.columns, graph.punctured)])

    def count(turn: Turn) -> int:
        bits = samples_by_symbol(code, turn.of(code, frames)) < 0
        words = np.packbits(bits, axis=2, bitorder="little")[..., 0]
        return int(np.count_nonzero(graph.syndromes(words)[:, known]))

    return min(map(count, turns))


def _try(
    index: int, code: Code, turns: Sequence[Turn], frames: Array, variance: float
) -> list[Trial]:
    turned = np.stack([turn.of(code, frames) for turn in turns])
    baseline = Baseline(code, "sum-product", "layered", _ITERATIONS)
    found = baseline.decode(np.concatenate(turned), sample_reader(math.sqrt(variance)))
    all_words, all_ok = np.split(found.symbols, len(turns)), np.split(found.ok, len(turns))
    trials = []
    for turn, samples, words, ok in zip(turns, turned, all_words, all_ok, strict=True):
        bits, is_zero = ok * evidence(code, samples, words), ~words.any(axis=1)
        telling = (bits > 0) & ~is_zero
        clean = turn.of(code, 1.0 - 2 * sent_bits(code, words[telling]))
        zero_words = int((bits[is_zero] > 0).sum())
        trials.append(Trial(index, turn, clean, zero_words, float(bits[telling].sum())))
    return trials
