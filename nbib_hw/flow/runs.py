"""What `verify` sends to a decoder, and under which conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, count, cycle, takewhile

import numpy as np

from nbib_hw.channel.awgn import transmit
from nbib_hw.decoder.decoder import MAX_ITERATIONS, Decoder
from nbib_hw.flow.harness import MAX_STALL_RATE, Conditions
from nbib_hw.flow.manifest import Manifest
from nbib_hw.flow.packets import IDS, Packet, Reset, expected_frames
from nbib_hw.flow.resets import Interruption, interruptions, random_interruption, short_frames
from nbib_hw.flow.vectors import Vector, long_vectors, noisy_samples
from nbib_hw.hints import Array

# The span of Eb/N0 for fresh frames, in dB from the design point.
SPAN_DB = (-0.5, 1.5)

_ROUND_ELEMENTS = 5_000_000
_MAX_ROUND_FRAMES = 250
_STALLS = ((0.2, 0.3), (0.0, 0.0), (0.6, 0.1), (0.1, 0.8))
# One fresh frame in so many has a low iteration limit, and half of those no early stop.
_ODD_ONE_IN = 8
_LOW_LIMIT = 8
# For each fresh frame, each further search gets so many clocks. A decoder of a short latency is
# small and quick to simulate, and its few frames see less of it, so it gets more.
_CLOCKS_PER_FRESH_FRAME, _CLOCKS_IF_SHORT, _SHORT_LATENCY = 600, 2000, 500
_MAX_CLOCKS = 4_000_000
_POWER_UPS = 8
_ROUGH_SPAN_DB = (-8, 1)
_ROUGH_GAIN_DB = (-9, 18)


@dataclass(frozen=True)
class Run:
    """One simulation, from power-up on."""

    script: Sequence[Vector | Reset]
    conditions: Conditions

    @property
    def vectors(self) -> list[Vector]:
        return [step for step in self.script if isinstance(step, Vector)]


class Runs:
    """Every run has other stalls and other power-up values; each second one inverts the last's."""

    def __init__(
        self, decoder: Decoder, manifest: Manifest, stored: Sequence[Vector], seed: int
    ) -> None:
        self._decoder, self._manifest, self._stored, self._seed = decoder, manifest, stored, seed
        self._layout = tuple(manifest.parameters[name] for name in ("symbols_per_beat", "emit"))
        self._rng = np.random.default_rng([seed, 2])
        self._conditions = self._all_conditions()

    def stored(self) -> Run:
        return Run(self._stored, next(self._conditions))

    def fresh(self, frames: int) -> Iterator[Run]:
        """Noisy codewords, in runs that fit in memory."""
        decoder = self._decoder
        # Not the stream that the stored vectors came from, whatever the seed.
        rng = np.random.default_rng([self._seed, 1])
        for size in self._round_sizes(frames):
            offsets = rng.uniform(*SPAN_DB, size).tolist()
            packets = [_fresh_packet(row, rng) for row in noisy_samples(decoder, offsets, rng)]
            purposes = [f"fresh, at {decoder.design_ebn0_db + offset:.2f} dB" for offset in offsets]
            expected = expected_frames(decoder, packets, *self._layout)
            yield Run(list(map(Vector, purposes, packets, expected)), next(self._conditions))

    def rough(self, fresh_frames: int) -> Iterator[Run]:
        """Short frames at any noise and gain, where decoding does not mend a fault's traces."""
        decoder, rng = self._decoder, self._rng
        frames = self._clocks_for(fresh_frames) // self._manifest.latency(_LOW_LIMIT // 2)
        for size in self._round_sizes(frames):
            packets = [_rough_packet(decoder, rng) for _ in range(size)]
            expected = expected_frames(decoder, packets, *self._layout)
            purposes = ["any noise and gain"] * size
            yield Run(list(map(Vector, purposes, packets, expected)), next(self._conditions))

    def of_the_ports(self, fresh_frames: int) -> Iterator[Run]:
        """The checks that every decoder gets, and more as far as `fresh_frames` pays for them."""
        planned = interruptions(self._stored, self._manifest)
        first = self._stored[planned[0].after]
        waiting = first.relabelled("the receiver waits for TVALID", first.packet.id)
        yield Run([waiting] * 2, replace(next(self._conditions), waits_for_valid=True))
        steps = [step for each in planned for step in self._interrupted(each)]
        yield Run(steps, replace(next(self._conditions), idle=0, back_pressure=0))

        clocks = self._clocks_for(fresh_frames)
        if vectors := self._limits(clocks):
            yield Run(vectors, next(self._conditions))
        if (crowd := self._crowd(clocks)).script:
            yield crowd
        # An interruption takes about as long as four short frames, on every core.
        resets = clocks // (4 * self._manifest.latency(1) * self._manifest.parameters["cores"])
        for share in np.array_split(np.arange(resets), _POWER_UPS)[:resets]:
            script: list[Vector | Reset] = [first.relabelled("after power-up", first.packet.id)]
            for _ in share:
                chosen = random_interruption(self._stored, self._manifest, self._rng)
                script += self._interrupted(chosen)
            yield Run(script, next(self._conditions))

    def _clocks_for(self, fresh_frames: int) -> int:
        short = self._manifest.latency(1) <= _SHORT_LATENCY
        each = _CLOCKS_IF_SHORT if short else _CLOCKS_PER_FRESH_FRAME
        return min(fresh_frames * each, _MAX_CLOCKS)

    def _round_sizes(self, frames: int) -> Iterator[int]:
        elements = self._decoder.schedule.edges.size * self._decoder.code.field.q
        size = min(max(1, _ROUND_ELEMENTS // elements), _MAX_ROUND_FRAMES)
        return (min(size, frames - start) for start in range(0, frames, size))

    def _all_conditions(self) -> Iterator[Conditions]:
        power_up = 0
        for number, stalls in zip(count(), cycle(_STALLS)):
            seed, drawn = self._rng.integers(1, 1 << 31, 2).tolist()
            power_up = -power_up if number % 2 else drawn
            yield Conditions(*stalls, seed, power_up=power_up)

    def _interrupted(self, plan: Interruption) -> list[Vector | Reset]:
        """No frame from before the reset has the id of one after it."""
        doomed, after = self._stored[plan.doomed], self._stored[plan.after]
        id, when = int(self._rng.integers(IDS)), f"a reset while {plan.phase}"
        return [
            plan.reset,
            *[doomed.relabelled(f"before {when}", IDS - 1 - id)] * plan.reset.packets,
            *[after.relabelled(f"after {when}", id)] * plan.copies,
        ]

    def _limits(self, clocks: int) -> list[Vector]:
        """The highest, unless it is stored. Then each bit alone, and the rest in any order."""
        bits = [1 << bit for bit in range(MAX_ITERATIONS.bit_length())]
        limits = [*dict.fromkeys(bits + self._rng.permutation(range(1, MAX_ITERATIONS)).tolist())]
        spent = accumulate(map(self._manifest.latency, limits))
        limits = limits[: len(list(takewhile(lambda total: total <= clocks, spent)))]
        if all(vector.expected.iterations < MAX_ITERATIONS for vector in self._stored):
            limits.append(MAX_ITERATIONS)
        return long_vectors(self._decoder, limits, *self._layout) if limits else []

    def _crowd(self, clocks: int) -> Run:
        """Frames with every id, for a receiver so slow that all buffers fill."""
        manifest, short = self._manifest, list(short_frames(self._stored)) or [0]
        per_frame = (
            2 * manifest.latency(2) // manifest.frames_at_once + manifest.parameters["beats"]
        )
        ids = self._rng.permutation(IDS)[: clocks // per_frame].tolist()
        chosen = (self._stored[index] for index in self._rng.choice(short, len(ids)))
        script = [v.relabelled("a slow receiver", id) for v, id in zip(chosen, ids, strict=True)]
        stalled = min(1 - manifest.parameters["beats"] / per_frame, MAX_STALL_RATE)
        return Run(script, replace(next(self._conditions), idle=0, back_pressure=stalled))


def _rough_packet(decoder: Decoder, rng: np.random.Generator) -> Packet:
    level = decoder.design_ebn0_db + rng.uniform(*_ROUGH_SPAN_DB)
    values = transmit(decoder.code, 1, level, rng)[1][0]
    gain = 10 ** (rng.uniform(*_ROUGH_GAIN_DB) / 20)
    whole_bytes = replace(decoder.sampling, bits=8)
    limit, odd, id = rng.integers([_LOW_LIMIT, _ODD_ONE_IN, IDS]).tolist()
    return Packet(whole_bytes.quantize(gain * values), 1 + limit, odd > 0, id)


def _fresh_packet(samples: Array, rng: np.random.Generator) -> Packet:
    odd, limit, early_stop, id = rng.integers([_ODD_ONE_IN, _LOW_LIMIT, 2, IDS]).tolist()
    return Packet(samples, 1 + limit, bool(early_stop), id) if odd == 0 else Packet(samples, id=id)
