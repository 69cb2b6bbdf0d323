"""What the designer of each kind of tables is asked, and what it answers."""

from dataclasses import dataclass

from nbib_hw.channel.sampling import Sampling
from nbib_hw.decoder.tables import Tables
from nbib_hw.design.ensemble import Ensemble


@dataclass(frozen=True)
class Request:
    """`ebn0_db=None` leaves the design point to the designer.

    The module `design.<kind>` has `design(request, **sizes) -> Design`. Its `SIZES` gives the name
    and the help text of each optional integer in `sizes`, and these become command-line options.
    """

    ensemble: Ensemble
    sample_bits: int = 5
    iterations: int = 40
    flooding: bool = False
    ebn0_db: float | None = None
    seed: int = 0


@dataclass(frozen=True)
class Design:
    tables: Tables
    sampling: Sampling
    ebn0_db: float
