"""Small lang folders, and the proof that a G can go into a decoding graph."""

import os
import subprocess
from pathlib import Path

import pytest
from peers import built_program

from wfstadapt.formats.lists.lexicon import Pronunciation, is_reserved
from wfstadapt.graph.grammar import branch_symbol
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.creation import create_lang
from wfstadapt.graph.lang.determinizing import Limits, check_determinizable
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout, passing_through


def spelling_l(words, passed):
    """An L_disambig that spells each word of a table in bytes, and passes these symbols through."""
    said = {word: label for word, label in words.items() if not is_reserved(word)}
    spellings = [tuple(word.encode()) for word in said]
    silence, after_silence, first_mark, first_passed = 256, 257, 1000, 2000
    chains = [
        Chain(label, phones + (first_mark + number,) * bool(number), (0,), (0.7, 0.7))
        for label, phones, number in zip(
            said.values(), spellings, disambiguation_numbers(spellings), strict=True
        )
    ]
    lexicon = Layout.with_optional_silence(silence, 0.5, after_silence).build(chains)
    return passing_through(lexicon, [(first_passed + n, words[s]) for n, s in enumerate(passed)])


def assert_determinizes(grammar):
    """As mkgraph would, with only the symbols that the Grammar declares. It takes about 0.1 s."""
    passed = ["#0", *(branch_symbol(n + 1) for n in range(grammar.branch_symbols))]
    lexicon = spelling_l(grammar.words, passed)
    assert set(grammar.fst.ilabel.tolist()) <= {0, *lexicon.olabel.tolist()}
    check = check_determinizable(lexicon, grammar.fst, Limits(60, 1000))
    assert check.verdict == "ok", check.detail


def spelling_lang(words, path):
    """A whole lang folder, without G, in which a word's phones are its letters."""
    create_lang([Pronunciation(w, tuple(w.upper())) for w in words if w[0] not in "<#"], Path(path))
    return path


def kaldi_script(folder, script, *arguments, programs=()):
    """Run one of Kaldi's utils in `folder`, or skip without $KALDI_ROOT and the programs."""
    utils = Path(os.environ.get("KALDI_ROOT", ""), "egs/wsj/s5/utils")
    if not (utils / script).is_file():
        pytest.skip("needs KALDI_ROOT, for Kaldi's scripts")
    for program in programs:
        built_program(program)
    if not (folder / "utils").exists():
        (folder / "utils").symlink_to(utils.resolve())
        (folder / "path.sh").write_text("export LC_ALL=C\n")
    command = [f"utils/{script}", *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_kaldi_accepts(lang, scratch):
    programs = ("fstinfo", "fsttablecompose", "fstdeterminizestar")
    assert "SUCCESS" in kaldi_script(scratch, "validate_lang.pl", lang, programs=programs)
