"""A lang folder from nothing but a lexicon, with the defaults of utils/prepare_lang.sh."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from wfstadapt.formats.fst.symbols import BACKOFF, EPSILON, SymbolTable
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.folder import (
    File,
    alignment_lexicon,
    as_lines,
    passed_list,
    phone_list,
    write_files,
)
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout, passing_through
from wfstadapt.graph.lang.phones import POSITIONS, with_positions

_SILENCE, _NOISE, _UNKNOWN = "SIL", "SPN", "<unk>"


def _topology_entry(labels: Sequence[int], successors: Sequence[dict[int, float]]) -> Iterator[str]:
    yield from ("<TopologyEntry>", "<ForPhones>", " ".join(map(str, labels)), "</ForPhones>")
    for state, ways in enumerate(successors):
        transitions = " ".join(f"<Transition> {target} {p}" for target, p in ways.items())
        yield f"<State> {state} <PdfClass> {state} {transitions} </State>"
    yield from (f"<State> {len(successors)} </State>", "</TopologyEntry>")


def _topology(speech: Sequence[int], silence: Sequence[int]) -> str:
    """Three states in a row for speech. Silence has five, and moves freely in the middle."""
    in_a_row = [{state: 0.75, state + 1: 0.25} for state in range(5)]
    free = [dict.fromkeys(range(first, first + 4), 0.25) for first in (0, 1, 1, 1)]
    entries = *_topology_entry(speech, in_a_row[:3]), *_topology_entry(silence, free + in_a_row[4:])
    return as_lines(["<Topology>", *entries, "</Topology>"])


def _phone_rows(name: str, rows: Sequence[Sequence[str]], phones: SymbolTable) -> dict[str, File]:
    numbered = ([str(phones.get(field, field)) for field in row] for row in rows)
    return {
        f"phones/{name}.txt": as_lines(map(" ".join, rows)),
        f"phones/{name}.int": as_lines(map(" ".join, numbered)),
    }


def _phone_files(
    speech: list[str], disambiguation: list[str]
) -> tuple[SymbolTable, dict[str, File]]:
    quiet_sets = [[phone + mark for mark in ("", *POSITIONS)] for phone in (_SILENCE, _NOISE)]
    speech_sets = [[phone + mark for mark in POSITIONS] for phone in speech]
    quiet, spoken = ([p for row in sets for p in row] for sets in (quiet_sets, speech_sets))
    phones = SymbolTable({EPSILON: 0}).extended([*quiet, *spoken, *disambiguation])
    files: dict[str, File] = {
        "phones.txt": phones,
        "topo": _topology([phones[p] for p in spoken], [phones[p] for p in quiet]),
    }
    lists = {"silence": quiet, "context_indep": quiet, "nonsilence": spoken}
    lists |= {"optional_silence": [_SILENCE], "disambig": disambiguation}
    for name, listed in lists.items():
        files |= phone_list(name, listed, phones)
    sets = quiet_sets + speech_sets
    by_position = [*zip(*speech_sets, strict=True), *zip(*quiet_sets, strict=True)]
    boundaries = [(phone, POSITIONS.get(phone[-2:], "nonword")) for phone in quiet + spoken]
    files |= _phone_rows("sets", sets, phones)
    files |= _phone_rows("roots", [["shared", "split", *row] for row in sets], phones)
    files |= _phone_rows("extra_questions", by_position, phones)
    return phones, files | _phone_rows("word_boundary", boundaries, phones)


def create_lang(lexicon: Sequence[Pronunciation], folder: Path) -> None:
    """Phones depend on their position, SIL may follow any word, and `<unk>` is SPN."""
    if all(entry.word != _UNKNOWN for entry in lexicon):
        lexicon = [Pronunciation(_UNKNOWN, (_NOISE,)), *lexicon]
    spelled = [with_positions(entry.phones) for entry in lexicon]
    numbers = disambiguation_numbers(spelled)
    symbols = [f"#{number}" for number in range(max(numbers) + 2)]
    speech = sorted({phone for entry in lexicon for phone in entry.phones} - {_SILENCE, _NOISE})
    phones, files = _phone_files(speech, symbols)
    listed = sorted({entry.word for entry in lexicon})
    words = SymbolTable({EPSILON: 0}).extended([*listed, BACKOFF, "<s>", "</s>"])

    phone_label, word_label = dict(phones.items()), dict(words.items())
    plain, marked = [], []
    for entry, names, number in zip(lexicon, spelled, numbers, strict=True):
        labels = tuple(phone_label[name] for name in names)
        cost = 0 - math.log(entry.probability or 1)
        plain.append(Chain(word_label[entry.word], labels, (cost,), (math.log(2),) * 2))
        mark = (phone_label[symbols[number]],) if number else ()
        marked.append(plain[-1]._replace(phones=labels + mark))
    silence = phones[_SILENCE]
    disambiguated = Layout.with_optional_silence(silence, 0.5, phones[symbols[-1]]).build(marked)
    pause = Chain(0, (silence,), (), ())
    files |= alignment_lexicon([pause, *plain], phones, words) | passed_list(
        [BACKOFF], phones, words
    )
    files |= {
        "words.txt": words,
        "oov.txt": as_lines([_UNKNOWN]),
        "oov.int": as_lines([words[_UNKNOWN]]),
        "L.fst": Layout.with_optional_silence(silence).build(plain),
        "L_disambig.fst": passing_through(disambiguated, [(phones[BACKOFF], words[BACKOFF])]),
    }
    write_files(files, folder)
