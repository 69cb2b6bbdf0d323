"""An estimate of sum-product's threshold, by EXIT analysis of the edge types.

Every message is taken to be a vector of Gaussian LLRs, so that one number describes it: their mean,
or the equivocation that they leave, as a share of log q. Means add at a variable node. By duality,
a check node is a variable node for the information that its messages lack.
"""

from bisect import bisect_left
from functools import cache

import numpy as np

from nbib_hw.design.ensemble import Ensemble
from nbib_hw.hints import Array

# From Shannon's limit for a vanishing rate.
_LEVELS_DB = np.arange(-32, 401) / 20
_ITERATIONS = 200
# The equivocation of the decisions at which about one in 1,000 is wrong.
_DECODED = 4e-3
_MEANS = np.append(0, np.geomspace(1e-3, 60, 60))


def sum_product_threshold(ensemble: Ensemble) -> float:
    """In dB of Eb/N0. It is good to about 0.1 dB in GF(2), and to 0.3 dB in larger fields."""
    first = bisect_left(_LEVELS_DB[:-1], True, key=lambda level: _converges(ensemble, level))
    return float(_LEVELS_DB[first])


def _converges(ensemble: Ensemble, ebn0_db: float) -> bool:
    types, q = ensemble.types, ensemble.field.q
    of_a_bit = _equivocation(2, np.array(2 / ensemble.sigma(ebn0_db) ** 2))
    channel = np.where(types.punctured, 0, _mean(q, of_a_bit))
    from_checks = np.zeros(len(types))
    for _ in range(_ITERATIONS):
        to_checks = channel + types.at_column @ from_checks
        from_checks = _dual(q, types.at_row @ _dual(q, to_checks))
        if types.symbol_shares @ _equivocation(q, to_checks + from_checks) < _DECODED:
            return True
    return False


def _dual(q: int, means: Array) -> Array:
    return _mean(q, 1 - _equivocation(q, means))


def _equivocation(q: int, means: Array) -> Array:
    return np.exp(-np.interp(means, _MEANS, _log_curve(q)))


def _mean(q: int, equivocation: Array) -> Array:
    return np.interp(-np.log(equivocation.clip(1e-30)), _log_curve(q), _MEANS)


@cache
def _log_curve(q: int) -> Array:
    """−ln of the equivocation at each of `_MEANS`, which is close to a straight line.

    The true symbol's likelihood is A = exp(mean + √mean · z), and each rival's exp(√mean · z). With
    their sum B, the equivocation is E ln(1 + B/A) = ∫ E exp(−tA) · (1 − E exp(−tB)) d ln t.
    """
    z, log_t = np.linspace(-8, 8, 81), np.arange(-110, 25, 0.5)
    normal = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def laplace(logs: Array) -> Array:
        return np.exp(-np.exp(log_t[:, None] + logs)) @ normal

    curve = [
        np.trapezoid(laplace(mean + z * mean**0.5) * (1 - laplace(z * mean**0.5) ** (q - 1)), log_t)
        for mean in _MEANS
    ]
    return -np.log(np.array(curve) / curve[0])
