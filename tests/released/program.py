"""A user's program, written against docs/python.md of commit ac67f96. It must never be adapted.

It yields what no later release may change: better designed tables are welcome, so it decodes with
stored ones.
"""

import numpy as np
import scipy.sparse
from amaranth.back import rtlil

import nbib_hw as nbib
from nbib_hw.rtl.element import ElementCheckNode
from nbib_hw.rtl.folded import FoldedVariableNode
from nbib_hw.rtl.paper import PaperDecisionNode


def codes(work, decoders):
    field = nbib.Field(q=8, polynomial=13)
    yield field.q, field.bits, field.polynomial, field.multiply(3, 6), field.inverses
    yield field.to_bits(np.array([[1, 6]]))
    built_in = nbib.read_code("gf4-816")
    yield built_in.n, built_in.m, built_in.k, built_in.digest

    binary = nbib.construct_code(q=2, n=12, dv=2, dc=4, seed=3)
    code = nbib.with_random_labels(code=binary, q=8, seed=1)
    yield code.rows, code.columns, code.values
    nbib.write_alist(code=code, path=work / "h.alist")
    yield (work / "h.alist").read_text()
    again = nbib.read_code(
        path=work / "h.alist", q=8, coefficients="poly", format=None, polynomial=11
    )
    matrix = scipy.sparse.csr_array(code.to_matrix())
    yield again.digest, nbib.Code.from_matrix(matrix, 8).digest

    words = nbib.encode(code=code, messages=np.arange(2 * code.k).reshape(2, -1) % 8)
    yield words, code.syndromes(words), nbib.information_positions(code=code)
    try:
        nbib.Field(6)
    except nbib.InputError as error:
        yield isinstance(error, nbib.NbibError), isinstance(error, ValueError)


def decoding(work, decoders):
    for kind in ("folded", "element", "paper"):
        decoder = nbib.load_decoder(path=decoders / f"{kind}.npz")
        tables, sampling = decoder.tables, decoder.sampling
        yield tables.kind, tables.message_bits, tables.table_bytes, sampling.bits, sampling.step
        yield decoder.iterations, decoder.design_ebn0_db, decoder.code.digest

        rng = np.random.default_rng(0)
        sent, samples = nbib.transmit(code=decoder.code, frames=4, ebn0_db=2.0, rng=rng)
        integers = sampling.quantize(values=samples)
        yield sent, integers
        for decoded in (
            nbib.decode(decoder=decoder, samples=samples),
            nbib.decode(decoder, samples, iterations=[1, 2, 3, 4], early_stop=[True, False] * 2),
            nbib.golden_decode(decoder=decoder, samples=integers, iterations=3, early_stop=False),
        ):
            yield isinstance(decoded, nbib.Decoded), decoded.symbols, decoded.ok, decoded.iterations


def designing(work, decoders):
    code = nbib.construct_code(4, 24, 3, 6, 1)
    options = {"schedule": "flooding", "ebn0_db": 2.5, "iterations": 9, "sample_bits": 4, "seed": 1}
    decoder = nbib.design_decoder(code=code, tables="folded", classes=5, **options)
    nbib.save_decoder(decoder=decoder, path=work / "decoder.npz")
    decoder = nbib.load_decoder(work / "decoder.npz")
    yield isinstance(decoder, nbib.Decoder), decoder.iterations, decoder.sampling.bits
    sent, samples = nbib.transmit(code, 5, 9.0, np.random.default_rng(0))
    yield (nbib.decode(decoder, samples).symbols == sent).all()
    sizes = dict.fromkeys(("channel_size", "product_size", "sum_size", "variable_size"), 4)
    yield 1 < nbib.find_threshold(q=2, dv=3, dc=6, sample_bits=3, **sizes).ebn0_db < 3


def error_rates(work, decoders):
    decoder = nbib.load_decoder(decoders / "element.npz")
    baseline = nbib.Baseline(decoder.code, "log-max", "layered", 10, 0.75, channel_of=decoder)
    points = nbib.measure_error_rates(
        decoders=[decoder, baseline],
        ebn0_db=[2.0],
        frame_errors=10,
        max_frames=200,
        seed=4,
        workers=1,
        scheduler=None,
        path=work / "rates.csv",
        failed_path=work / "failed.npy",
    )
    yield [(point.decoder, point.ebn0_db) for point in points]
    point = points[0]
    yield point.frames, point.frame_errors, point.bit_errors, point.undetected_errors
    yield np.round([point.ber, point.fer, *point.ber_interval, *point.fer_interval], 6)
    yield np.load(work / "failed.npy").shape
    nbib.plot_error_rates(paths=[work / "rates.csv"], output=work / "rates.svg", rate="fer")
    yield "<svg" in (work / "rates.svg").read_text()


def hardware(work, decoders):
    folded, element, paper = (
        nbib.load_decoder(decoders / f"{kind}.npz") for kind in ("folded", "element", "paper")
    )
    for node in (
        FoldedVariableNode(folded.tables, lanes=2),
        ElementCheckNode(element.tables),
        PaperDecisionNode(paper.tables, lanes=2),
    ):
        yield node.latency > 0, "module \\top" in rtlil.convert(node)

    folder = work / "core"
    sizes = {"cores": 1, "symbols_per_beat": 2, "clocks_per_row": 3}
    manifest = nbib.generate(decoder=element, folder=folder, prefix="mine", force=False, **sizes)
    yield manifest.top, manifest.verilog, manifest.ports, [manifest.parameters[n] for n in "qnmk"]
    _, samples = nbib.transmit(element.code, 3, 2.0, np.random.default_rng(0))
    decoded = nbib.simulate(folder=folder, samples=samples, iterations=5, early_stop=True, vcd=None)
    yield decoded.symbols, decoded.ok, decoded.iterations, decoded.cycles > 0
    nbib.verify(folder=folder, frames=2, simulator="verilator", seed=1)
    yield len(nbib.StreamDecoder(decoder=element, **sizes).s_axis_tdata)
    try:
        options = {"ebn0_db": 3.0, "frames": 5, "seed": 2, "check_netlist": True, "keep": None}
        nbib.synthesize(folder=folder, device="ecp5-25f", speed_grade=9, **options)
    except nbib.InputError:
        yield "there is no such speed grade"
    (folder / manifest.roms[0]).write_text("0\n")
    try:
        nbib.verify(folder, 0)
    except nbib.ConformanceError:
        yield "a damaged folder does not conform"
