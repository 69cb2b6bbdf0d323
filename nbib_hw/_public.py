"""Where each public name is defined."""

# ruff: noqa: F401

from nbib_hw.channel.awgn import transmit
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code, with_random_labels
from nbib_hw.codes.encoder import encode, information_positions
from nbib_hw.codes.field import Field
from nbib_hw.decoder.decoder import Decoded, Decoder
from nbib_hw.decoder.file import load_decoder, save_decoder
from nbib_hw.design.designer import DesignWarning, design_decoder
from nbib_hw.design.paper.threshold import find_threshold
from nbib_hw.errors import InputError, NbibError, ToolError
from nbib_hw.files.matrices.alist import write_alist
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.flow.generate import generate
from nbib_hw.flow.simulate import simulate
from nbib_hw.flow.synthesis.fill import cores_that_fit
from nbib_hw.flow.synthesis.synthesize import synthesize
from nbib_hw.flow.verify import ConformanceError, verify
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.decoding import decode
from nbib_hw.model.golden.decoding import decode as golden_decode
from nbib_hw.model.identify import identify
from nbib_hw.model.rates.measure import measure_error_rates
from nbib_hw.model.rates.plot import plot_error_rates
from nbib_hw.model.reception import SampleWarning
from nbib_hw.rtl.stream.top import StreamDecoder
