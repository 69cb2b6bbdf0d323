# amaranth: UnusedElaboratable=no
"""The cheapest proofs. `make proofs` runs all."""

import pytest

from sim.proofs.__main__ import PROOFS, main
from sim.proofs.proof import Fault
from sim.proofs.solving import prove


@pytest.mark.parametrize("proof", PROOFS.values(), ids=PROOFS)
def test_every_planted_fault_still_fits_the_source(proof):
    assert proof.faults
    for fault in proof.faults:
        assert fault.wrong in proof.text(fault) != proof.text()


def test_a_fault_that_no_longer_fits_is_an_error():
    with pytest.raises(LookupError, match="no such line"):
        PROOFS["slice"].bench(Fault("stale", "no such line", "", "valid_holds"))


@pytest.mark.slow
def test_the_slice_is_proved_and_its_faults_are_found(tmp_path, capsys):
    assert main(["slice", "-o", str(tmp_path)]) == 0
    table = capsys.readouterr().out
    assert "proved for all time" in table and "words_in_order on clock" in table


@pytest.mark.slow
@pytest.mark.parametrize("name", ["framer", "credit-fifo"])
def test_pdr_and_induction_pass_the_block_and_fail_a_fault(name, tmp_path):
    proof = PROOFS[name]
    assert prove(proof.bench(), tmp_path, proof.induction).status == "PASS"
    assert prove(proof.bench(proof.faults[-1]), tmp_path, proof.induction).status == "FAIL"
