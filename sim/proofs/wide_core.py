"""Proofs of the blocks around a pooled core: the inlet, the packer and the outlet."""

from functools import partial
from types import SimpleNamespace
from typing import Any

from amaranth import Cat, Mux, ResetSignal

from nbib_hw.codes.field import Field
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.rtl.lib.pipeline import select
from nbib_hw.rtl.stream import inlet, outlet, packer
from sim.proofs.bench import Bench, Scoreboard
from sim.proofs.proof import Fault, Proof

# A frame of three symbols fills one and a half beats.
_SYMBOLS, _BEATS, _PER_BEAT = 3, 2, 2


def _inlet(bench: Bench, rtl: Any) -> None:
    m = bench.m
    shape = NodeShape(Field(4), sample_bits=1, row_width=3, column_width=2)
    m.submodules.block = block = rtl.Inlet(shape, _SYMBOLS, _BEATS, _PER_BEAT)
    beat, symbol = block.beat, block.o.payload

    filled = block.valid & beat.last
    occupied = bench.tally(filled, block.freed, 1)
    m.d.comb += [
        block.valid.eq(bench.free() & (occupied == block.freed)),
        beat.eq(bench.free(beat.shape())),
        beat.last.eq(bench.position(block.valid, _BEATS) == _BEATS - 1),
    ]
    emptied = block.o.valid & (bench.position(block.o.valid, _SYMBOLS) == _SYMBOLS - 1)
    m.d.comb += block.o.ready.eq(bench.free() | bench.past(block.o.ready & ~emptied))

    sent = Cat(bench.gather(block.valid, beat.samples, _BEATS))[: _SYMBOLS * shape.field.bits]
    result = Cat(*bench.gather(block.o.valid, symbol.samples, _SYMBOLS), symbol.header)
    frames = Scoreboard(bench, "frames", (filled, Cat(sent, beat.header)), (emptied, result), 1)
    bench.always("never_stalled", block.o.ready, when=block.o.valid)
    bench.always("freed_once", block.freed == bench.past(emptied))
    bench.offers(block.o, frames.inside.any() & block.o.ready, block.latency - 1)
    bench.cover("waits_for_the_core", bench.seen(block.freed) & frames.inside & ~block.o.ready)


def _packer(bench: Bench, rtl: Any) -> None:
    # Nine bits, so the last symbol spills into a second byte.
    code = SimpleNamespace(field=Field(8), k=_SYMBOLS, bit_order="lsb")
    bench.m.submodules.block = block = rtl.BytePacker(code)
    symbol, byte = block.i.payload, block.o.payload
    taken, given = bench.send(block.i), bench.receive(block.o)
    bench.m.d.comb += symbol.last.eq(bench.position(taken, _SYMBOLS) == _SYMBOLS - 1)

    bench.always("frame_length", byte.last == bench.position(given, 2), when=block.o.valid)
    bits = Cat(bench.gather(taken, symbol.words, _SYMBOLS))
    frames = Scoreboard(
        bench,
        "frames",
        (taken & symbol.last, Cat(symbol.report, bits)),
        (given & byte.last, Cat(byte.report, *bench.gather(given, byte.words, 2))),
        1,
    )
    bench.offers(block.o, frames.inside.any(), 0)
    bench.always("ready_comes", block.i.ready, when=~block.o.valid)
    bench.cover("next_frame_overlaps", taken & given & byte.last)


def _outlet(bench: Bench, rtl: Any, length: int, per_beat: int) -> None:
    m = bench.m
    m.submodules.block = block = rtl.Outlet(1, _BEATS, per_beat)
    depth, word, beat = rtl.outlet_depth(_BEATS), block.i.payload, block.beat

    taken = bench.send(block.i)
    place = bench.position(taken, length)
    report = bench.free().replicate(word.report.shape().size)
    m.d.comb += [word.last.eq(place == length - 1), word.report.eq(report)]
    unfetched = bench.tally(block.finished * _BEATS, block.fetch, depth)
    m.d.comb += block.fetch.eq(bench.free() & unfetched.any())
    fetches = bench.history(block.fetch, block.fetch_latency)
    endings = bench.history(taken & word.last, block.fill_latency)

    # The frame's last beat has one word, and zeros.
    gathered = bench.gather(taken, word.words, per_beat)
    expected = Cat(Mux(word.last, word.words, Cat(gathered)), word.last, word.report)
    whole = taken & (word.last | (place == per_beat - 1))
    beats = Scoreboard(bench, "beats", (whole, expected), (fetches[-1], beat), depth)
    bench.always("finished_once", block.finished == endings[-1])
    settled = bench.past(1)
    bench.always("zero_when_idle", beat.as_value() == 0, when=~fetches[-1] & settled)
    room = beats.inside < depth - rtl._SLACK
    bench.never_longer("ready_comes", room & ~block.i.ready & ~ResetSignal(), 2)
    bench.cover("full_then_ready", bench.seen(settled & ~block.i.ready) & taken)

    written, read = (bench.probe(name, range(depth)) for name in ("written", "read"))
    queue = [bench.probe(f"queue.storage[{i}]", len(expected)) for i in range(depth)]
    level, leaving = (written - read)[: len(read)], sum(fetches[1:])
    bench.lemma(beats.inside == sum(bench.history(whole, 2)) + level + leaving)
    begun = place >= per_beat
    bench.lemma(beats.inside == begun + _BEATS * sum(endings) + unfetched + sum(fetches))
    offset = beats.place - leaving
    queued = beats.held & (offset >= 0) & (offset < level)
    bench.lemma(select((read + offset)[: len(read)], queue) == beats.kept, when=queued)
    if per_beat > 1:
        half = bench.past(place == 1)
        bench.lemma((bench.probe("place") == half) & (bench.probe("place_last") == half))
        bench.lemma(bench.probe("gathered", len(expected))[0] == bench.past(gathered[0]), half)


PROOFS = [
    Proof(
        "inlet",
        inlet,
        _inlet,
        (
            Fault(
                "ignores the core's ready",
                'm.State("FULL"), m.If(self.o.ready)',
                'm.State("FULL")',
                "never_stalled",
            ),
        ),
    ),
    Proof(
        "packer",
        packer,
        _packer,
        (Fault("spilt bits stay", "                    held.eq(0),\n", "", "frames_in_order"),),
    ),
    Proof(
        "outlet",
        outlet,
        partial(_outlet, length=_SYMBOLS, per_beat=_PER_BEAT),
        (Fault("padding not zero", "Mux(place.any(), word, 0)", "word", "beats_in_order"),),
        induction=8,
    ),
    Proof(
        "outlet-narrow",
        outlet,
        partial(_outlet, length=_BEATS, per_beat=1),
        (Fault("full too late", "level[ceil_log2(_SLACK) :]", "level[2:]", "beats_fit"),),
        induction=8,
    ),
]
