"""More pronunciations in L.fst and L_disambig.fst. Old words and phones keep their ids."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count, islice

import numpy as np

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.folder import File, Lang, alignment_lexicon
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout
from wfstadapt.graph.lang.recovery import take_apart


def unmarked_chains(lang: Lang, name: str) -> tuple[Layout, list[Chain]]:
    """One of the folder's two L, without the symbols that tell homophones apart."""
    with error_context(lang.path / name):
        layout, chains = take_apart(lang.fst(name), lang.phones)
    marks = {label for symbol, label in lang.phones.items() if re.fullmatch(r"#\d+", symbol)}
    return layout, [
        c._replace(phones=c.phones[:-1]) if c.phones[-1] in marks else c for c in chains
    ]


def _usual_ending(chains: Sequence[Chain]) -> tuple[float, ...]:
    """The median word's chance of silence, which Kaldi too gives words that it never heard."""
    endings = sorted(chain.after for chain in chains)
    whole = [after for after in endings if math.inf not in after] or endings
    return whole[len(whole) // 2]


def _variants_share(chains: Sequence[Chain]) -> bool:
    """Whether a word's pronunciations sum to one. Usually the likeliest has probability one."""
    costs = defaultdict(list)
    for chain in chains:
        costs[chain.word].append(chain.before[0])
    several = [sum(math.exp(-c) for c in word) for word in costs.values() if len(word) > 1]
    return bool(several) and float(np.median(np.abs(np.subtract(several, 1)))) < 1e-3


def _new_chains(lang: Lang, old: Sequence[Chain], entries: Sequence[Pronunciation]) -> list[Chain]:
    word_label, phone_label = dict(lang.words.items()), dict(lang.phones.items())
    present = {(chain.word, chain.phones) for chain in old}
    new: dict[tuple[int, tuple[int, ...]], Pronunciation] = {}
    for entry in entries:
        key = word_label[entry.word], tuple(phone_label[phone] for phone in entry.phones)
        if key not in present:
            new.setdefault(key, entry)
    variants = Counter(word for word, _ in [*present, *new])
    shared, usual, ways = _variants_share(old), _usual_ending(old), len(old[0].before)
    chains = []
    for (word, phones), entry in new.items():
        cost = 0 - math.log(entry.probability or (1 / variants[word] if shared else 1))
        before, after = (cost,) * ways, usual
        if entry.silence and ways == 2:
            pause, after_silence, after_word = entry.silence
            before = (cost - math.log(after_word), cost - math.log(after_silence))
            after = (-math.log1p(-pause), -math.log(pause))
        chains.append(Chain(word, phones, before, after))
    return chains


def _disambiguated(lang: Lang, layout: Layout, chains: Sequence[Chain]) -> Lang:
    numbers = disambiguation_numbers([chain.phones for chain in chains])
    # Silence has a symbol of its own, and so may a phone model of unknown words.
    taken = {*layout.frame.ilabel.tolist(), *layout.exit_labels}
    free = (f"#{n}" for n in count(1) if lang.phones.get(f"#{n}") not in taken)
    symbols = list(islice(free, max(numbers)))
    lang = lang.with_disambiguation(symbols)
    marks = [(), *((lang.phones[symbol],) for symbol in symbols)]
    marked = (c._replace(phones=c.phones + marks[n]) for c, n in zip(chains, numbers, strict=True))
    return lang.with_files({"L_disambig.fst": layout.build(marked)})


def with_pronunciations(lang: Lang, entries: Sequence[Pronunciation]) -> tuple[Lang, list[Chain]]:
    """The folder with these entries, and those that it lacked. Phones are as in phones.txt."""
    if lang.has("subword_separator.txt"):
        raise InputError(
            "this folder's units are pieces of words", "Split the text into them.", path=lang.path
        )
    layout, old = unmarked_chains(lang, "L_disambig.fst")
    grown = lang.with_files({"words.txt": lang.words.extended(entry.word for entry in entries)})
    new = _new_chains(grown, old, entries)
    if not new:
        return lang, []
    files: dict[str, File] = {}
    if lang.has("L.fst"):
        plain, plain_chains = unmarked_chains(lang, "L.fst")
        if (len(plain.entries), len(plain.exits)) != (len(layout.entries), len(layout.exits)):
            cause = "L.fst and L_disambig.fst treat silence differently"
            raise InputError(cause, "Make the folder again.", path=lang.path)
        files["L.fst"] = plain.build([*plain_chains, *new])
    if aligned := lang.lines("phones/align_lexicon.txt"):
        with error_context(lang.path):
            files |= alignment_lexicon(new, lang.phones, grown.words, aligned)
    return _disambiguated(grown.with_files(files), layout, [*old, *new]), new
