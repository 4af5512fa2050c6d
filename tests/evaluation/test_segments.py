import json
import random
import re
import subprocess

import pytest
from peers import debian_program


@pytest.fixture
def wer(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def figures(reference, hypothesis, *options):
        (tmp_path / "ref").write_text(reference)
        (tmp_path / "hyp").write_text(hypothesis)
        return json.loads(run("wer", "ref", "hyp", "--json", *options).stdout)

    return figures


def random_files(rng):
    stm, ctm = [], []
    for track in ("f1 A", "f1 B", "f2 A"):
        for i in range(8):
            words = rng.choices(["a", "B", "c", "d", "{ a / c }"], k=rng.randrange(5))
            text = "IGNORE_TIME_SEGMENT_IN_SCORING" if rng.random() < 0.15 else " ".join(words)
            stm.append(f"{track} s {2 * i}.00 {2 * i + 1}.50 <o> {text}\n")
        times = sorted(rng.sample(range(170), 20))
        ctm += [f"{track} {time / 10:.2f} 0.04 {rng.choice('Abcd')}\n" for time in times]
    return "".join(stm), "".join(ctm)


@pytest.mark.parametrize("seed", range(5))
def test_stm_and_ctm_give_sclite_s_counts(wer, seed):
    figures = wer(*random_files(random.Random(seed)))
    command = [debian_program("sctk", "sctk"), *["sclite", "-r", "ref", "stm", "-h", "hyp", "ctm"]]
    printed = subprocess.check_output([*command, "-o", "rsum", "stdout"], text=True)
    counts = re.findall(r"\d+", next(x for x in printed.splitlines() if "| Sum " in x))
    segments, words, _, _, _, _, errors, _ = map(int, counts)
    assert [figures[key] for key in ("utterances", "words", "errors")] == [segments, words, errors]


STM = ";; two turns\nf1 A al 0.0 2.0 <o,f0> book { a / the / @ } cab\nf1 A bo 2.0 3.0 YES please\n"


@pytest.mark.parametrize(
    ("heard", "errors", "words"),
    [("book a cab yes please", 0, 5), ("book cab yes please", 0, 4), ("book the cab no", 2, 5)],
)
def test_a_whole_recording_is_scored_against_its_segments(wer, heard, errors, words):
    figures = wer(STM, f"f1 {heard}\n")
    assert (figures["errors"], figures["words"]) == (errors, words)


def test_stm_has_speakers(wer, run):
    ctm = "f1 1 0.1 0.1 book\nf1 1 0.3 0.1 a\nf1 1 0.5 0.1 cab\nf1 1 2.1 0.1 yes\n"
    assert [group["errors"] for group in wer(STM, ctm, "--by", "speaker")["groups"]] == [0, 1]
    assert wer(STM, ctm, "--where", "speaker=al")["errors"] == 0
    compared = run("compare", "ref", "hyp", "hyp", "-o", "a.html", "--json")
    assert json.loads(compared.stdout)["systems"][0]["errors"] == 1


def test_characters_are_scored_whatever_the_spaces(wer, run, tmp_path):
    figures = wer("u1 我们今天去北京\n", "u1 我们 明天 去 北京 <unk>\n", "--characters")
    assert (figures["unit"], figures["errors"], figures["words"]) == ("characters", 2, 7)
    assert "--characters" in run("wer", "ref", "hyp").stderr
    compared = run("compare", "ref", "ref", "hyp", "--characters", "-o", "a.html", "--json")
    assert [system["errors"] for system in json.loads(compared.stdout)["systems"]] == [0, 2]
    assert "The character error rates" in (tmp_path / "a.html").read_text()


def test_the_paths_of_lattices_are_split_into_characters(wer, tmp_path):
    (tmp_path / "words").write_text("<eps> 0\n北京 1\n")
    figures = wer("u1 南京\n", "u1\n0 1 1 1,1,\n1 0,0,\n\n", "--characters", "--words", "words")
    assert (figures["errors"], figures["words"]) == (1, 2)
