import random
import re
import subprocess
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import built_program, debian_program

from wfstadapt.errors import InputError
from wfstadapt.evaluation.word_errors import word_errors
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.lattice.word_alignment import align, count_edits

sentences = st.lists(st.sampled_from("abc"), max_size=7).map(tuple)


@cache
def distance(said, heard):
    if not said or not heard:
        return len(said) + len(heard)
    return min(
        distance(said[1:], heard) + 1,
        distance(said, heard[1:]) + 1,
        distance(said[1:], heard[1:]) + (said[0] != heard[0]),
    )


def random_transcripts(seed):
    draw = random.Random(seed)
    return {f"s_{i:04}": draw.choices("abcde", k=draw.randrange(12)) for i in range(1000)}


@given(sentences, sentences)
def test_errors_are_the_edit_distance(said, heard):
    insertions, deletions, substitutions = count_edits(said, heard)
    assert insertions + deletions + substitutions == distance(said, heard)
    assert insertions - deletions == len(heard) - len(said)


@given(sentences, sentences, st.booleans())
def test_an_alignment_spells_both_sides_and_shows_the_counted_errors(said, heard, sclite):
    pairs = align(said, heard, sclite)
    assert tuple(word for word, _ in pairs if word) == said
    assert tuple(word for _, word in pairs if word) == heard
    assert sum(a != b for a, b in pairs) == sum(count_edits(said, heard, sclite))


def test_unmatched_utterances_are_counted_and_named(caplog):
    references, hypotheses = {"u1": "ab", "u2": "abc"}, {"u1": "ax", "u3": "a"}
    counts = word_errors(references, hypotheses)
    assert (counts.wer, counts.deletions, counts.missing, counts.extra) == (80, 3, ("u2",), ("u3",))
    assert "deleted: u2" in caplog.text
    assert "not scored: u3" in caplog.text
    assert word_errors(references, hypotheses, present_only=True).wer == 50


def test_sets_with_nothing_in_common_are_refused():
    with pytest.raises(InputError, match="no utterance id in common"):
        word_errors({"u1": "a"}, {"v1": "a"})


def test_sclite_costs_give_sclites_counts(tmp_path):
    references, hypotheses = random_transcripts(1), random_transcripts(2)
    write_transcripts(references, tmp_path / "ref.trn")
    write_transcripts(hypotheses, tmp_path / "hyp.trn")
    arguments = "sclite -r ref.trn trn -h hyp.trn trn -i spu_id -o pra stdout"
    command = [debian_program("sctk", "sctk"), *arguments.split()]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    scores = re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)
    counts = word_errors(references, hypotheses, sclite=True)
    assert counts.utterance_edits.tolist() == [[int(n) for n in row[::-1]] for row in scores]
    assert counts.errors > word_errors(references, hypotheses).errors


def test_counts_are_those_of_compute_wer(tmp_path):
    references, hypotheses = random_transcripts(1), random_transcripts(2)
    write_transcripts(references, tmp_path / "ref")
    write_transcripts(hypotheses, tmp_path / "hyp")
    command = [built_program("compute-wer"), "ark:ref", "ark:hyp"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    expected = "{wer:.2f} [ {errors} / {words}, {ins} ins, {del} del, {sub} sub ]\n%SER {ser:.2f}"
    assert expected.format(**word_errors(references, hypotheses).figures()) in output
