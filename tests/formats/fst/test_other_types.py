"""The const, olabel_lookahead and ngram types, beside OpenFst's own programs."""

import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from acoustic_models import kaldi, small_model
from graph_paths import assert_same_paths
from graphs import TABLE, content, file_bytes, graph_of, load_fst, source_of
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.const import write_const_fst
from wfstadapt.formats.fst.header import fst_type
from wfstadapt.formats.fst.lookahead import (
    lookahead_labels,
    read_lookahead_fst,
    write_lookahead_fst,
)
from wfstadapt.formats.fst.ngram import read_ngram_fst, write_ngram_fst
from wfstadapt.formats.fst.transducer import read_fst
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.graph.lang.lexicon_fst import fst_of_rows
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.ngram.training import train

LEXICON = graph_of(
    "0 1 1 0;0 2 2 0;1 1 9 0;1 3 3 4 0.5;1 3 4 1;2 0 5 3;2 3 6 2;3 0 0 0;0 1.5", None
)


def written(write, *arguments):
    sink = io.BytesIO()
    write(*arguments, sink)
    return sink.getvalue()


def acceptor(model):
    words = default_symbols(model.vocabulary)
    g = compile_g(model, words)
    g.ilabel[:] = g.olabel
    return replace(g, input_symbols=words, output_symbols=words)


def converted(folder, data, kind):
    (folder / "in.fst").write_bytes(data)
    kaldi(folder, f"fstconvert --fst_type={kind} in.fst out.fst")
    return (folder / "out.fst").read_bytes()


def test_const_is_what_openfst_writes(tmp_path):
    ours = written(write_const_fst, LEXICON)
    after_properties = 41
    assert ours[after_properties:] == converted(tmp_path, file_bytes(LEXICON), "const")[41:]
    with_table = read_fst(
        source_of(written(write_const_fst, replace(LEXICON, input_symbols=TABLE)))
    )
    assert (content(with_table), with_table.input_symbols) == (content(LEXICON), TABLE)


def test_lookahead_is_what_openfst_writes(tmp_path):
    theirs = converted(tmp_path, file_bytes(LEXICON), "olabel_lookahead")
    assert fst_type(source_of(theirs)) == "olabel_lookahead"
    ours = written(write_lookahead_fst, *read_lookahead_fst(source_of(theirs)))
    after_properties = 121
    assert ours[after_properties:] == theirs[after_properties:]
    converted(tmp_path, ours, "vector")
    assert load_fst(tmp_path / "out.fst").states == LEXICON.states


def test_a_final_label_that_an_arc_has_is_refused():
    data = written(write_lookahead_fst, LEXICON, 1000)
    with pytest.raises(InputError, match="final label"):
        read_lookahead_fst(source_of(data.replace(struct.pack("<i", 1000), struct.pack("<i", 3))))


def test_the_words_below_a_node_get_neighbouring_labels():
    assert lookahead_labels(LEXICON, 7).tolist() == [0, 2, 4, 3, 1, 5, 6]


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.sampled_from([0, 0, 0, 1, 2, 3, 5]), st.integers(0, 5))
    ),
    st.sets(st.integers(0, 5)),
)
def test_intervals_hold_what_brute_force_reaches(arcs, finals):
    final = np.array([0 if state in finals else np.inf for state in range(6)], np.float32)
    fst = fst_of_rows(0, final, [(source, 1, label, 0, target) for source, label, target in arcs])
    reached = [{4} if state in finals else set() for state in range(6)]
    for source, label, target in arcs * 7:
        reached[source] |= {label} if label else reached[target]
    data = written(write_lookahead_fst, fst, 4)
    stored = io.BytesIO(data[80 + len(written(write_const_fst, fst)) + 17 :])
    for labels in reached:
        count = int.from_bytes(stored.read(8), "little")
        *bounds, total = struct.unpack(f"<{2 * count + 1}i", stored.read(8 * count + 4))
        assert bounds == sorted(set(bounds))
        assert {
            n for pair in zip(bounds[::2], bounds[1::2], strict=True) for n in range(*pair)
        } == labels
        assert total == len(labels)
    assert content(read_lookahead_fst(source_of(data)).fst) == content(fst)


def test_ngram_is_what_openfst_reads_and_writes(tmp_path):
    ours = written(write_ngram_fst, acceptor(small_model()))
    vector = converted(tmp_path, ours, "vector")
    read = read_ngram_fst(source_of(ours))
    assert content(read) == content(read_fst(source_of(vector)))
    assert read.output_symbols == default_symbols(small_model().vocabulary)
    assert converted(tmp_path, vector, "ngram") == ours


@given(
    st.lists(st.text("abcd", min_size=1, max_size=6), min_size=1, max_size=8),
    st.integers(1, 5),
    st.sampled_from([0, 0.003, 0.03]),
)
def test_any_back_off_model_keeps_its_paths(texts, order, threshold):
    model = train(Corpus.from_sentences(map(" ".join, texts)), order, "wb", quiet=True)
    g = acceptor(prune(model, threshold) if threshold else model)
    assert_same_paths(read_ngram_fst(source_of(written(write_ngram_fst, g))), g, 4, a_word=1e-5)


@pytest.mark.parametrize("text", ["0 1 1 2;1", "0 1 1 1;1 2 2 2;2", "0 1 0 0;1 0 0 0;1 1 1 1;1"])
def test_other_graphs_are_not_written_as_ngrams(text):
    with pytest.raises(InputError, match="back-off n-gram"):
        written(write_ngram_fst, graph_of(text, None))


@pytest.mark.parametrize(
    ("read", "data"),
    [
        (read_lookahead_fst, written(write_lookahead_fst, LEXICON, 5)),
        (read_ngram_fst, written(write_ngram_fst, acceptor(small_model()))),
    ],
    ids=["lookahead", "ngram"],
)
def test_damaged_files_are_refused(read, data):
    for wrong in (
        *(data[:size] for size in range(0, len(data), 7)),
        data + b"\0",
        file_bytes(LEXICON),
    ):
        with pytest.raises(InputError):
            read(source_of(wrong))
