"""`nbib info`."""

import argparse
import json
from typing import Any

import numpy as np

from nbib_hw.cli.builds import build_facts, build_table
from nbib_hw.cli.link_options import add_link_options, linked, linked_source
from nbib_hw.cli.matrix_options import add_matrix_options, open_matrix, read_decoder
from nbib_hw.codes.code import Code
from nbib_hw.codes.encoder import information_positions
from nbib_hw.codes.girth import girth
from nbib_hw.codes.positions import run_texts
from nbib_hw.decoder.decoder import Decoder
from nbib_hw.decoder.file import is_decoder_file
from nbib_hw.errors import blaming
from nbib_hw.hints import Array

_SHOWN_RANGES = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="H|DEC.npz", help="a matrix, a decoder or gf4-816")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_matrix_options(parser)
    add_link_options(parser)


def run(args: argparse.Namespace) -> None:
    with blaming(args.matrix):
        if is_decoder_file(args.matrix):
            decoder = read_decoder(args.matrix, args)
            source = linked_source(decoder, args)
            origin = {"format": "decoder", "coefficients": "poly"}
            facts = origin | _code_facts(decoder.code) | _decoder_facts(decoder)
        else:
            matrix = open_matrix(args.matrix, args)
            source = code = linked(matrix.code, args)
            facts = {
                "format": matrix.format,
                "coefficients": matrix.coefficients,
                "coefficients_reason": matrix.reason,
                "q_inferred": matrix.q_inferred,
            } | _code_facts(code)
        builds = build_facts(source, args)
    print(json.dumps(facts | {"builds": builds}) if args.json else _table(facts))
    if builds and not args.json:
        print(f"\n{build_table(builds)}")


def _code_facts(code: Code) -> dict[str, Any]:
    return {
        "q": code.field.q,
        "polynomial": code.field.polynomial,
        "n": code.n,
        "m": code.m,
        "k": code.k,
        "rate": code.rate,
        "edges": len(code.values),
        "column_degrees": _counts(code.column_degrees),
        "row_degrees": _counts(code.row_degrees),
        "girth": girth(code),
        "digest": code.digest,
        "bit_order": code.bit_order,
        "punctured": list(code.punctured),
        "shortened": list(code.shortened),
        "frame_samples": code.frame_samples,
        "information_positions": information_positions(code).tolist(),
    }


def _decoder_facts(decoder: Decoder) -> dict[str, Any]:
    return {
        "tables": decoder.tables.kind,
        **{name: int(size) for name, size in decoder.tables.parameters().items()},
        "table_bytes": int(decoder.tables.table_bytes),
        "message_bits": int(decoder.tables.message_bits),
        "schedule": decoder.schedule.name,
        "iterations": decoder.iterations,
        "sample_bits": decoder.sampling.bits,
        "sample_step": decoder.sampling.step,
        "design_ebn0_db": decoder.design_ebn0_db,
    }


def _counts(degrees: Array) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _table(facts: dict[str, Any]) -> str:
    shown = dict(facts)
    if reason := shown.pop("coefficients_reason", None):
        shown["coefficients"] += f" ({reason})"
    if shown.pop("q_inferred", False):
        shown["q"] = f"{facts['q']} (not stored; inferred from the entries, and --field overrides)"
    shown["polynomial"] = f"{facts['polynomial']} ({_terms(facts['polynomial'])})"
    shown["girth"] = facts["girth"] or "infinite"
    for unsent in ("punctured", "shortened"):
        if not facts[unsent]:
            del shown[unsent]
    width = max(map(len, shown))
    return "\n".join(f"{name:<{width}}  {_text(value)}" for name, value in shown.items())


def _text(value: Any) -> str:
    match value:
        case dict():
            return ", ".join(f"{count} of degree {degree}" for degree, count in value.items())
        case list():
            return _ranges(value)
        case float():
            return f"{value:.4g}"
    return str(value)


def _terms(polynomial: int) -> str:
    powers = [i for i in reversed(range(polynomial.bit_length())) if polynomial >> i & 1]
    return " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)


def _ranges(columns: list[int]) -> str:
    if not columns:
        return "none"
    runs = run_texts(columns)
    rest = ", ... (--json lists all)" if len(runs) > _SHOWN_RANGES else ""
    return f"{len(columns)} columns: {', '.join(runs[:_SHOWN_RANGES])}{rest}"
