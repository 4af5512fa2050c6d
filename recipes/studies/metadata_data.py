"""The controlled test of the meta-data study: general text and one shifted topic, under keys."""

import csv
import gzip
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from wfstadapt import Table

GENERAL = ("brown", "state_union", "switchboard")
# The sizes of the paper's two training sets.
GENERAL_WORDS, GENERAL_KEYS = 803_838, 2_072
SHIFTED_WORDS, SHIFTED_KEYS = 33_386, 183
_MESSAGE_WORDS = 115
# Of the held-out messages of the shifted topic, those from new keys: 42 of the paper's 120.
_NEW_SHARE = 0.35


@dataclass(frozen=True)
class Message:
    split: str
    key: int
    shifted: bool
    sentences: list[str]


def _documents(path: Path, **wanted: str) -> list[list[str]]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
        kept = (row for row in rows if all(row[name] == cell for name, cell in wanted.items()))
        documents = groupby(kept, lambda row: row["document"])
        return [[row["text"] for row in document] for _, document in documents]


def _words(sentences: list[str]) -> int:
    return sum(len(sentence.split()) for sentence in sentences)


def _passages(document: list[str]) -> list[list[str]]:
    """Runs of sentences, each about as long as a voicemail."""
    passages, size = [[]], 0
    for sentence in document:
        if size >= _MESSAGE_WORDS:
            passages, size = [*passages, []], 0
        passages[-1].append(sentence)
        size += len(sentence.split())
    return passages


def _take(pool: list, words: int, size=_words) -> list:
    taken = []
    while pool and words > 0:
        taken.append(pool.pop())
        words -= size(taken[-1])
    return taken


def _general(corpora: Path, random: np.random.Generator, scale: float) -> list[Message]:
    """A caller is some passages of one document, so callers differ in subject as real ones do."""
    pool = [
        (number, passage)
        for number, document in enumerate(
            document
            for name in GENERAL
            for document in _documents(corpora / f"{name}.tsv.gz", split="train")
        )
        for passage in _passages(document)
    ]
    pool = [pool[i] for i in random.permutation(len(pool))]

    def take(words: float) -> list[tuple[int, list[str]]]:
        return _take(pool, int(words * scale), lambda item: _words(item[1]))

    training = sorted(take(GENERAL_WORDS), key=lambda item: item[0])
    # A key starts with each document, and at random passages within them.
    starts = np.diff([document for document, _ in training], prepend=-1) > 0
    more = max(int(GENERAL_KEYS * scale) - np.count_nonzero(starts), 0)
    starts[random.permutation(np.flatnonzero(~starts))[:more]] = True
    messages, keys_of = [], {}
    for key, (document, passage) in zip(np.cumsum(starts).tolist(), training, strict=True):
        messages.append(Message("train", key, False, passage))
        keys_of.setdefault(document, []).append(key)
    for split in ("dev", "test"):
        for document, passage in take(40_000):
            key = random.choice(keys_of.get(document, [-len(messages)]))
            messages.append(Message(split, int(key), False, passage))
    return messages


def _shifted(corpora: Path, topic: str, random: np.random.Generator, scale: float) -> list[Message]:
    """A message is the user's turns of a dialogue. Dialogues go to callers at random."""
    pool = _documents(corpora / "sgd.tsv.gz", split="train", role="user", topic=topic)
    if _words([turn for dialogue in pool for turn in dialogue]) < 55_000 * scale:
        raise SystemExit(f"sgd has too little text of the topic '{topic}'")
    pool = [pool[i] for i in random.permutation(len(pool))]
    keys = max(int(SHIFTED_KEYS * scale), 1)
    messages = [
        Message("train", number if number < keys else int(random.integers(keys)), True, turns)
        for number, turns in enumerate(_take(pool, int(SHIFTED_WORDS * scale)))
    ]
    for split, words in (("dev", 8_000), ("test", 13_164)):
        for turns in _take(pool, int(words * scale)):
            key = -len(messages) if random.random() < _NEW_SHARE else int(random.integers(keys))
            messages.append(Message(split, key, True, turns))
    return messages


def controlled_table(
    corpora: Path, topic: str, seed: int = 0, scale: float = 1, random_callers: bool = False
) -> Table:
    """The columns split, id, document (the message), caller, domain and text.

    Callers are random numbers and messages are shuffled, so only the words tell the domain.
    `random_callers` deals the general messages out at random: their keys then tell nothing.
    """
    random = np.random.default_rng(seed)
    messages = _general(corpora, random, scale) + _shifted(corpora, topic, random, scale)
    if random_callers:
        dealt = random.integers(max(int(GENERAL_KEYS * scale), 1), size=len(messages)).tolist()
        messages = [
            message if message.shifted else replace(message, key=key)
            for message, key in zip(messages, dealt, strict=True)
        ]
    owners = sorted({(message.shifted, message.key) for message in messages})
    callers = dict(zip(owners, random.choice(10**7, len(owners), replace=False), strict=True))
    rows = []
    for number, at in enumerate(random.permutation(len(messages))):
        message = messages[at]
        caller = f"{callers[message.shifted, message.key]:07d}"
        domain = "shifted" if message.shifted else "general"
        rows += [
            (message.split, f"m{number}-{i}", f"m{number}", caller, domain, text)
            for i, text in enumerate(message.sentences)
        ]
    names = ("split", "id", "document", "caller", "domain", "text")
    return Table(dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)), "controlled")
