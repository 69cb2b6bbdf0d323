"""Decoding received values in software."""

from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.files.samples import checked_samples
from nbib_hw.hints import Array
from nbib_hw.model.engine.driver import Engine


def decode(
    decoder: Decoder,
    samples: ArrayLike,
    iterations: ArrayLike | None = None,
    early_stop: ArrayLike = True,
) -> Decoded:
    """Decode floats of shape (frames, n·m) exactly as the hardware would.

    The samples are BPSK at unit amplitude, with bit 0 sent as +1 and each symbol's lowest bit
    first. `iterations` and `early_stop` take one value for all frames or one for each.
    """
    batches = [checked_samples(samples, decoder.code)]
    return next(decode_batches(decoder, batches, iterations, early_stop))


def decode_batches(
    decoder: Decoder, batches: Iterable[Array], iterations: ArrayLike | None, early_stop: ArrayLike
) -> Iterator[Decoded]:
    engine = Engine(decoder)
    for batch in batches:
        yield engine.decode(decoder.sampling.quantize(batch), iterations, early_stop)
