"""The kinds of core, and which tables each runs."""

from collections.abc import Callable

from nbib_hw.channel.frame_format import FrameFormat
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.kinds import KINDS
from nbib_hw.decoder.tables import Tables
from nbib_hw.errors import InputError
from nbib_hw.rtl.edge.core import EdgeCore
from nbib_hw.rtl.row.core import RowCore
from nbib_hw.rtl.stream.core import Core

# The last argument is `clocks_per_row`.
ARCHITECTURES: dict[str, Callable[[Decoder, FrameFormat, int | None], Core]] = {
    "row": RowCore,
    "edge": EdgeCore,
}


def kinds_run_by(architecture: str) -> list[str]:
    return [name for name, kind in KINDS.items() if architecture in kind.tables.architectures]


def architecture_for(tables: Tables | type[Tables], asked: str | None) -> str:
    if asked is None or asked in tables.architectures:
        return asked or tables.architectures[0]
    if asked not in ARCHITECTURES:
        raise InputError(f"'{asked}' is no architecture: choose from {', '.join(ARCHITECTURES)}")
    raise InputError(
        f"the {asked} core does not run {tables.kind} tables; use --architecture "
        f"{tables.architectures[0]}, or design with --tables {' or '.join(kinds_run_by(asked))}"
    )
