import os
import subprocess
import sys

import numpy as np
import pytest

from nbib_hw.channel.awgn import transmit
from nbib_hw.codes.code import Code
from nbib_hw.codes.construction import construct_code
from nbib_hw.codes.field import Field
from nbib_hw.decoder.graph import Step
from nbib_hw.design import folded
from nbib_hw.design.designer import design_decoder
from nbib_hw.design.ensemble import Ensemble
from nbib_hw.design.folded.lookups import Operation
from nbib_hw.design.request import Request
from nbib_hw.files.matrices.reading import read_code
from nbib_hw.model.baselines.baseline import Baseline
from nbib_hw.model.engine.driver import Engine
from nbib_hw.model.golden.folded import Nodes
from tests.folded_support import random_tables

pytestmark = pytest.mark.slow


def errors(decoder, ebn0_db, frames):
    codewords, received = transmit(decoder.code, frames, ebn0_db, np.random.default_rng(0))
    return Engine(decoder).decode(decoder.sampling.quantize(received)).symbols ^ codewords


def assert_near_sum_product(decoder, ebn0_db, loss_db, frames=600):
    codewords, received = transmit(decoder.code, frames, ebn0_db, np.random.default_rng(0))
    baseline = Baseline(decoder.code, "sum-product")
    failures = (baseline.decode(received, baseline.reader(ebn0_db)).symbols != codewords).any(
        axis=1
    )
    assert 20 < failures.sum() < frames / 2
    assert errors(decoder, ebn0_db + loss_db, frames).any(axis=1).sum() <= failures.sum()


@pytest.mark.parametrize("q", [2, 4, 8])
@pytest.mark.parametrize("node", ["variable", "check"])
def test_density_evolution_counts_what_the_model_does(q, node):
    tables = random_tables(q, 2, 2, 3)
    alphabet, nodes = tables.alphabet, Nodes(tables)
    left, right = np.random.default_rng(q).random((2, 1, 2, q))
    a, b = np.indices((alphabet.size, alphabet.size))
    seen = alphabet.maps[alphabet.inverse[alphabet.map_of]]

    # The true symbols are 0, and every linear part is equally likely.
    odds = left[0, alphabet.class_of[a], seen[a, 0]] * right[0, alphabet.class_of[b], seen[b, 0]]
    out = (nodes.combine if node == "variable" else nodes.add)(Step(0, 1, (1, 1)), a, b)
    expected = np.zeros((2, q))
    np.add.at(expected, (alphabet.class_of[out], seen[out, 0]), odds / alphabet.linear_count**2)

    found = getattr(Operation, node)(alphabet).result(getattr(tables, node)[1, 1], left, right)
    np.testing.assert_allclose(found[0], expected)


def test_the_binary_design_point_is_just_above_the_published_threshold():
    assert 1.10 < folded.design(Request(Ensemble.regular(Field(2), 3, 6))).ebn0_db < 1.25


def test_default_tables_meet_the_goals_on_the_built_in_code():
    decoder = design_decoder(read_code("gf4-816"))
    assert decoder.tables.message_bits == 9
    assert decoder.tables.table_bytes <= 36_000
    assert np.bitwise_count(errors(decoder, 2.02, 10_000)).mean() / 2 <= 7e-4


@pytest.mark.parametrize(
    ("q", "dv", "dc", "ebn0_db", "loss_db"),
    [
        (2, 2, 4, 3.0, 0.2),
        (2, 4, 24, 3.3, 0.1),
        (4, 2, 3, 2.2, 0.3),
        (4, 4, 7, 1.9, 0.25),
        (8, 3, 6, 1.6, 0.7),
    ],
)
def test_regular_codes_decode_near_sum_product(q, dv, dc, ebn0_db, loss_db):
    decoder = design_decoder(construct_code(q, 168, dv, dc, seed=0), "folded")
    assert_near_sum_product(decoder, ebn0_db, loss_db)


def test_a_code_extended_by_columns_of_degree_one_decodes_near_sum_product():
    rng, core, extra = np.random.default_rng(0), construct_code(2, 300, 3, 12, seed=0), 150
    added = [[*rng.choice(core.n, 3, replace=False), core.n + row] for row in range(extra)]
    rows = np.concatenate([core.rows, core.m + np.repeat(np.arange(extra), 4)])
    columns = np.concatenate([core.columns, *added])
    code = Code(core.field, core.n + extra, core.m + extra, rows, columns, np.ones_like(rows))
    assert_near_sum_product(design_decoder(code), 2.3, 0.2)


@pytest.mark.parametrize(("requested", "used"), [(-5, (0, 1)), (2.0, (2, 2)), (20, (5, 6))])
def test_any_requested_design_point_gives_a_useful_decoder(requested, used):
    decoder = design_decoder(construct_code(4, 204, 3, 6, seed=0), ebn0_db=requested, classes=12)
    assert used[0] <= decoder.design_ebn0_db <= used[1]
    assert errors(decoder, 3.2, 300).any(axis=1).mean() < 0.03


@pytest.mark.long
def test_the_number_of_threads_does_not_change_the_tables():
    script = (
        "from tests.support import small_decoder; from nbib_hw.decoder.file import fingerprint;"
        "print(fingerprint(small_decoder()))"
    )
    names = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
    one, four = (
        subprocess.check_output(
            [sys.executable, "-c", script],
            env=os.environ
            | dict.fromkeys(names, threads)
            | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        for threads in "14"
    )
    assert one == four
