import pytest

from nbib_hw.decoder.graph import chain, check_tree


def gathered(graph):
    def join(step, left, right):
        assert step.spans == (len(left), len(right))
        return left + right

    return graph.walk([[i] for i in range(graph.inputs)], join)


@pytest.mark.parametrize("degree", range(3, 34))
def test_each_output_of_a_check_has_every_other_input_once(degree):
    graph = check_tree(degree)
    assert len(graph.steps) == 3 * (degree - 2)
    for output, inputs in enumerate(gathered(graph)):
        assert sorted(inputs) == [i for i in range(degree) if i != output]


def test_degree_six_is_three_deep():
    assert check_tree(6).depth == 3


def test_a_chain_takes_its_inputs_in_order():
    assert gathered(chain(4)) == [[0, 1, 2, 3]]
