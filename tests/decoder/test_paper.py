import numpy as np
import pytest

from nbib_hw.codes.field import Field
from nbib_hw.decoder.file import fingerprint, load_decoder, save_decoder
from nbib_hw.decoder.paper import (
    AlphabetSizes,
    PaperTables,
    channel_tree,
    check_chains,
    table_shapes,
)
from nbib_hw.decoder.tables import NodeShape
from nbib_hw.errors import InputError
from tests.paper_support import random_tables, small_paper_decoder


def gathered(graph):
    return graph.walk([(i,) for i in range(graph.inputs)], lambda _, left, right: left + right)


def test_the_default_tables_are_the_papers_chains():
    shapes = table_shapes(NodeShape(Field(4), 5, 6, 3), AlphabetSizes(), 40)
    assert shapes == {
        "channel2": (1, 32, 32, 128),
        "variable2": (40, 128, 256, 512),
        "variable3": (40, 512, 256, 512),
        "multiply": (40, 4, 512, 256),
        "sum2": (40, 256, 256, 512),
        **dict.fromkeys(("sum3", "sum4", "sum5"), (40, 512, 256, 512)),
        "divide": (40, 4, 512, 256),
        "decision": (40, 512, 256, 4),
    }
    # The paper gives 129.02 kB an iteration for the sums: a quarter of their 9-bit entries.
    assert sum(shapes[f"sum{i}"].stored_bytes for i in range(2, 6)) == 40 * 4 * 129_024


@pytest.mark.parametrize("degree", [3, 6, 11])
def test_each_chain_takes_in_the_other_inputs_and_beginnings_are_shared(degree):
    graph = check_chains(degree)
    assert gathered(graph) == [tuple(j for j in range(degree) if j != i) for i in range(degree)]
    assert len(graph.steps) == sum(range(3, degree + 1))


@pytest.mark.parametrize("bits", range(2, 9))
def test_the_channel_tree_keeps_the_order_of_the_bits(bits):
    assert gathered(channel_tree(bits)) == [tuple(range(bits))]
    assert channel_tree(bits).depth == (bits - 1).bit_length()


def test_a_decoder_survives_its_file(tmp_path):
    decoder = small_paper_decoder()
    save_decoder(decoder, tmp_path / "dec.npz")
    loaded = load_decoder(tmp_path / "dec.npz")
    assert fingerprint(loaded) == fingerprint(decoder)
    assert (loaded.tables.sets, loaded.tables.message_bits) == (12, 6)


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("sum3", lambda table: table + 1, "entries outside"),
        ("multiply", lambda table: table[:, 1:], "wrong shape"),
        ("variable2", lambda table: table[:-1], "wrong shape"),
        ("decision", lambda table: table[:1], "table sets"),
        ("sizes", np.zeros_like, "entries outside"),
    ],
)
def test_damaged_tables_are_refused(name, damage, cause):
    tables = random_tables(4, 3, 4, (4, 5, 6, 7))
    arrays = tables.to_arrays()
    with pytest.raises(InputError, match=cause):
        PaperTables.from_arrays(tables.shape, arrays | {name: damage(arrays[name])})
