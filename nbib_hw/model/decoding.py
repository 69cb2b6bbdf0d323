"""Decoding received values in software."""

from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from nbib_hw.channel.inputs import Amplitude, SampleOptions
from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.files.samples import SampleFile
from nbib_hw.hints import AnyPath, Array
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.reception import Results, Tally, receive_array, receive_file
from nbib_hw.progress import progress


def decode(
    decoder: Decoder,
    samples: ArrayLike,
    iterations: ArrayLike | None = None,
    early_stop: ArrayLike = True,
    *,
    input: str | None = None,
    invert: bool = False,
    amplitude: Amplitude = None,
) -> Decoded:
    """Decode frames with one value for each bit that is sent, exactly as the hardware would.

    Floats are BPSK at unit amplitude, with bit 0 sent as +1, unless `input` is "llr", "hard" or
    "unsigned", `invert` is set, or `amplitude` is another number or "auto". A `SampleWarning` says
    what else the values were taken for, or what seems wrong with them. `iterations` and
    `early_stop` take one value for all frames or one for each.
    """
    run = _runner(decoder, iterations, early_stop)
    return Decoded(**receive_array(decoder, samples, SampleOptions(input, invert, amplitude), run))


def decode_file(
    decoder: Decoder,
    source: SampleFile,
    options: SampleOptions,
    output: AnyPath,
    iterations: int | None = None,
    early_stop: bool = True,
) -> Tally:
    run = _runner(decoder, iterations, early_stop)
    with progress("decoding"):
        return receive_file(decoder, source, options, partial(map, run), output)


def _runner(
    decoder: Decoder, iterations: ArrayLike | None, early_stop: ArrayLike
) -> Callable[[Array], Results]:
    engine = Engine(decoder)
    return lambda samples: vars(engine.decode(samples, iterations, early_stop))
