"""An ECP5 PLL that makes the `sync` domain."""

from typing import Any

from amaranth import ClockSignal, Instance, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In

from nbib_hw.errors import require_range

# Limits from the ECP5 data sheet, in MHz.
_LEAST_DETECTOR = 10
_OSCILLATOR = (400, 800)


class Pll(wiring.Component):
    """Makes `mhz`, the highest frequency up to `wanted_mhz` that the dividers allow, and holds
    the reset until it has locked."""

    def __init__(self, reference_mhz: float, wanted_mhz: float) -> None:
        require_range("the clock in MHz", wanted_mhz, 25, 300)
        dividers = range(1, int(reference_mhz // _LEAST_DETECTOR) + 1)
        ratios = [(int(wanted_mhz * divider / reference_mhz), divider) for divider in dividers]
        self._feedback, self._divider = max(ratios, key=lambda ratio: ratio[0] / ratio[1])
        self.mhz = reference_mhz * self._feedback / self._divider
        self._reference_mhz = reference_mhz
        super().__init__({"reference": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        output_divider = round(sum(_OSCILLATOR) / 2 / self.mhz)
        locked = Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self._reference_mhz:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self.mhz:g}",
            # The loop filter that Project Trellis's ecppll sets.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=self._divider,
            p_CLKFB_DIV=self._feedback,
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=output_divider,
            p_CLKOP_CPHASE=output_divider // 2 - 1,
            p_CLKOP_FPHASE=0,
            i_RST=0,
            i_STDBY=0,
            i_CLKI=self.reference,
            i_CLKFB=ClockSignal(),
            o_CLKOP=ClockSignal(),
            o_LOCK=locked,
        )
        m.submodules.reset = cdc.ResetSynchronizer(~locked)
        return m
