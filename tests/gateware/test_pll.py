"""The dividers as they reach the netlist, against the limits in the ECP5's data sheet."""

import re
from fractions import Fraction

import pytest
from amaranth import ClockDomain, Module
from amaranth.back import rtlil

from gateware.pll import Pll
from nbib_hw.errors import InputError


def dividers_of(pll):
    m = Module()
    m.domains.sync = ClockDomain()
    m.submodules.pll = pll
    netlist = rtlil.convert(m, ports=[pll.reference])
    assert 'FEEDBK_PATH "CLKOP"' in netlist
    names = ("CLKI", "CLKFB", "CLKOP")
    return [int(re.search(rf"\\{name}_DIV (\d+)\n", netlist)[1]) for name in names]


@pytest.mark.parametrize("reference", [12, 25, 100])
def test_every_clock_is_the_best_that_legal_dividers_make(reference):
    possible = {
        Fraction(reference * feedback, divider)
        for divider in range(1, reference // 10 + 1)
        for feedback in range(1, 81)
    }
    for wanted in [*range(25, 300, 7), 33.4, 62.5, 99.99, 100, 240, 300]:
        divider, feedback, output = dividers_of(pll := Pll(reference, wanted))
        made = Fraction(reference * feedback, divider)
        assert made == max(mhz for mhz in possible if mhz <= wanted)
        assert pll.mhz == pytest.approx(float(made))
        assert reference / divider >= 10 and feedback <= 80 and output <= 128
        assert 400 <= made * output <= 800


@pytest.mark.parametrize("wanted", [0, 24, 301, float("nan")])
def test_a_clock_out_of_range_is_refused(wanted):
    with pytest.raises(InputError, match="the clock in MHz must be from 25 to 300"):
        Pll(25, wanted)
