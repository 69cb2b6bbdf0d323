"""Frames through the emitted Verilog, beside the golden model."""

import tempfile

import numpy as np

from nbib_hw.flow.generate import generate
from nbib_hw.flow.harness import run_packets
from nbib_hw.flow.packets import Packet, expected_frames
from tests.support import noisy_samples


def assert_bit_exact(decoder, seed, frames=60, **options):
    """Under stalls, with limits and stop rules of every sort, and after resets."""
    rng = np.random.default_rng(seed)
    packets = [
        Packet(samples, int(rng.integers(0, 7)), bool(rng.random() < 0.8), id)
        for id, samples in enumerate(noisy_samples(decoder, frames, seed, (-6, 9)))
    ]
    with tempfile.TemporaryDirectory() as folder:
        parameters = generate(decoder, folder, **options).parameters
        found = list(run_packets(folder, packets, idle=0.2, back_pressure=0.4, seed=seed))
        expected = expected_frames(
            decoder, packets, parameters["symbols_per_beat"], parameters["emit"]
        )
        assert found == expected
        for clock in rng.integers(1, found[-1].cycle // 8, 3).tolist():
            after = list(run_packets(folder, packets, reset_at=clock))
            assert all(frame == expected[frame.id] for frame in after)
    assert 0 < sum(frame.ok for frame in found) < frames
