"""Noise levels: Eb/N0 in dB, and the standard deviation that it stands for."""

from nbib_hw.errors import require_range

EBN0_RANGE_DB = (-20, 40)


def noise_deviation(rate: float, ebn0_db: float) -> float:
    """σ of the noise on a sample of unit amplitude, with `rate` information bits in each."""
    return float((2 * rate * 10 ** (ebn0_db / 10)) ** -0.5)


def require_level(ebn0_db: float, name: str = "Eb/N0") -> None:
    require_range(f"{name} in dB", ebn0_db, *EBN0_RANGE_DB)


def level_key(ebn0_db: float) -> int:
    """The part of a seed that gives each level noise of its own."""
    return round(ebn0_db * 1e6) % 2**32
