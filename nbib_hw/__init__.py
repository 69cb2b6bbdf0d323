"""From the parity-check matrix of a non-binary LDPC code to a verified FPGA decoder."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nbib_hw._public import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Baseline",
    "Code",
    "ConformanceError",
    "Decoded",
    "Decoder",
    "DesignWarning",
    "Field",
    "InputError",
    "NbibError",
    "SampleWarning",
    "StreamDecoder",
    "ToolError",
    "construct_code",
    "cores_that_fit",
    "decode",
    "design_decoder",
    "encode",
    "find_threshold",
    "generate",
    "golden_decode",
    "identify",
    "information_positions",
    "load_decoder",
    "measure_error_rates",
    "plot_error_rates",
    "read_code",
    "save_decoder",
    "simulate",
    "synthesize",
    "transmit",
    "verify",
    "with_random_labels",
    "write_alist",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command imports only what it needs.
    if name in __all__:
        return getattr(importlib.import_module("nbib_hw._public"), name)
    raise AttributeError(f"module 'nbib_hw' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
