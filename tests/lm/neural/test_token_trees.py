from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.lm.neural.token_trees import token_trees

SEQUENCES = st.lists(st.lists(st.integers(0, 2), min_size=2, max_size=6).map(tuple), max_size=12)


@given(SEQUENCES, st.integers(5, 30))
def test_a_node_sees_just_its_prefix_and_stands_once(sequences, max_nodes):
    trees = list(token_trees(sequences, max_nodes))
    assert sorted(one for tree in trees for one in tree.paths) == sorted(set(sequences))
    for tree in trees:
        prefixes = {one[:end] for one in tree.paths for end in range(1, len(one))}
        assert len(tree.token) == len(prefixes) <= max_nodes
        visible = tree.visible()
        for sequence, path in tree.paths.items():
            assert [tree.depth[node] for node in path] == list(range(len(sequence) - 1))
            for depth, node in enumerate(path):
                seen = tuple(tree.token[other] for other in visible[node].nonzero()[0])
                assert seen == sequence[: depth + 1]
