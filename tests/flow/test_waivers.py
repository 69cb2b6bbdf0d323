import re

import pytest

from nbib_hw.flow.simulators import verilator
from tests.flow_support import tiny_folder

# To Verilator 5.006, each of these is known, and a name from a later version is an error.
RULES_OF_THE_OLDEST_VERILATOR = {"DECLFILENAME", "UNUSEDSIGNAL", "WIDTH"}


def test_the_waivers_name_only_rules_that_the_oldest_verilator_knows():
    waivers = (tiny_folder() / "nbib_decoder.vlt").read_text()
    assert set(re.findall(r"-rule (\w+)", waivers)) <= RULES_OF_THE_OLDEST_VERILATOR


@pytest.mark.slow
def test_the_broad_waiver_of_widths_hides_no_truncation():
    lint = ["--lint-only", "-Wall", "-Wno-fatal", "--top-module", "nbib_decoder", "nbib_decoder.v"]
    warned = set(re.findall(r"%Warning-(\w+)", verilator.run_verilator(lint, tiny_folder())))
    assert "UNUSEDSIGNAL" in warned
    assert warned <= {"DECLFILENAME", "PROCASSINIT", "UNUSEDSIGNAL", "WIDTHEXPAND"}
