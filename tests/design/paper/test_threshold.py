import pytest
from scipy.special import ndtr

from nbib_hw.design.paper.threshold import find_threshold
from tests.paper_support import SMALL


@pytest.mark.slow
def test_the_binary_3_6_ensemble_is_just_above_its_sum_product_threshold():
    found = find_threshold(2, 3, 6, sample_bits=7, **dict.fromkeys(SMALL, 64))
    assert 1.10 < found.ebn0_db <= 1.13
    for trial in found.trials:
        assert trial.converged == (trial.ebn0_db >= found.ebn0_db)
        assert trial.converged == (trial.information[-1] > 0.999)
    assert round(found.ebn0_db - 0.01, 2) in [trial.ebn0_db for trial in found.trials]


def test_one_bit_messages_give_the_threshold_of_gallagers_hard_decision_decoder():
    def converges(ebn0_db):
        error = crossover = ndtr(-(10 ** (ebn0_db / 20)))
        for _ in range(255):
            wrong = (1 - (1 - 2 * error) ** 5) / 2
            error = crossover * (1 - (1 - wrong) ** 2) + (1 - crossover) * wrong**2
        return error < 1e-9

    # The variable node has to count to three before its message is cut to one bit.
    found = find_threshold(2, 3, 6, channel_size=2, product_size=2, sum_size=2, variable_size=8)
    assert converges(found.ebn0_db + 0.01)
    assert not converges(found.ebn0_db - 0.02)
