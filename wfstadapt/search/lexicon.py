"""A vocabulary's spellings, as the tree that the search walks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from wfstadapt._native.search import Tree
from wfstadapt.arrays import Bools, Float32s, Int32s
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.pieces import letters_and_roles
from wfstadapt.graph.ctc.scores import Scores
from wfstadapt.graph.ctc.spelling import check_enough, note_missing, single_labels, spellings_of
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING, Vocabulary

_NEWLINE = ord("\n")


@dataclass(frozen=True, eq=False)
class _Spellings:
    """Spelling s has the next `length[s]` of the `tokens`, which are columns."""

    word: Int32s
    cost: Float32s
    length: Int32s
    tokens: Int32s

    @cached_property
    def first_token(self) -> Int32s:
        return np.concatenate([[0], np.cumsum(self.length)]).astype(np.int32)

    @classmethod
    def joined(cls, *parts: "_Spellings") -> "_Spellings":
        return cls(
            np.concatenate([part.word for part in parts]),
            np.concatenate([part.cost for part in parts]),
            np.concatenate([part.length for part in parts]),
            np.concatenate([part.tokens for part in parts]),
        )

    def reordered(self, order: Int32s) -> "_Spellings":
        length = self.length[order]
        shift = self.first_token[order] - (np.cumsum(length, dtype=np.int32) - length)
        places = np.repeat(shift, length) + np.arange(len(self.tokens), dtype=np.int32)
        return _Spellings(self.word[order], self.cost[order], length, self.tokens[places])

    def renumbered(self, ids: Int32s) -> "_Spellings":
        """Without the words whose new id is MISSING."""
        word = ids[self.word]
        if (kept := word != MISSING).all():
            return _Spellings(word, self.cost, self.length, self.tokens)
        tokens = self.tokens[np.repeat(kept, self.length)]
        return _Spellings(word[kept], self.cost[kept], self.length[kept], tokens)


def _letter_by_letter(words: Sequence[str], ids: Int32s, tokens: Tokens) -> _Spellings:
    """Those of the words that take one token for each letter: nearly all, and all at once."""
    text = np.frombuffer("\n".join([*words, ""]).encode("utf-32-le"), np.uint32)
    table = np.bincount(text, minlength=1).astype(np.int32)
    letters = np.flatnonzero(table)
    table[letters] = single_labels(map(chr, letters.tolist()), tokens)
    is_letter = text != _NEWLINE
    length = np.diff(np.flatnonzero(~is_letter), prepend=-1).astype(np.int32) - 1
    columns = table[text[is_letter]] - 1
    own = np.arange(len(words), dtype=np.int32)
    new_ids = np.where(length > 0, ids, np.int32(MISSING))
    new_ids[np.repeat(own, length)[columns < 0]] = MISSING
    return _Spellings(own, np.zeros(len(words), np.float32), length, columns).renumbered(new_ids)


class Lexicon:
    """Given an `earlier` one with the same tokens and entries, it spells only the new words."""

    def __init__(
        self,
        vocabulary: Vocabulary,
        tokens: Tokens,
        entries: Sequence[Pronunciation] = (),
        earlier: "Lexicon | None" = None,
    ) -> None:
        self.vocabulary, self.tokens, self.entries = vocabulary, tokens, entries
        ends = np.flatnonzero(np.frombuffer(vocabulary.lines, np.uint8) == _NEWLINE)
        self._starts = np.append(0, ends + 1).data
        self._listed: frozenset[str] = (
            earlier._listed if earlier else frozenset(entry.word.casefold() for entry in entries)
        )
        self._letters, listed_roles = letters_and_roles(tokens.names)
        between = tokens.separator_label - 1, tokens.pause_label - 1
        unspoken = [tokens.blank, *(column for column in between if column >= 0)]
        roles = np.array(listed_roles, np.uint8)
        roles[unspoken] = 0

        known, new = self._spellings_after(earlier)
        spellings = _Spellings.joined(*known, new)
        self.tree = Tree(spellings, roles, tokens.blank, *between)
        # The next lexicon then has little to sort.
        self._spellings: _Spellings = (
            spellings if earlier else spellings.reordered(self.tree.order())
        )
        self._is_read: Bools = earlier._is_read.copy() if earlier else roles > 0
        self._is_read[unspoken] = self._is_read[new.tokens] = True
        self.scores = Scores(tokens, np.trim_zeros(self._is_read, "b"), "the search")

    def word(self, word_id: int) -> str:
        """It spares a changed vocabulary the time to make a string of each of its words."""
        return self.vocabulary.lines[self._starts[word_id] : self._starts[word_id + 1] - 1].decode()

    def _spellings_after(self, earlier: "Lexicon | None") -> tuple[list[_Spellings], _Spellings]:
        """Those that are taken over, and the new ones."""
        is_new = np.ones(len(self.vocabulary), bool)
        is_new[[BOS, EOS]] = False
        known = []
        if earlier:
            ids = earlier.vocabulary.ids_in(self.vocabulary)
            is_new[ids[ids != MISSING]] = False
            known = [earlier._spellings.renumbered(ids)]
        new, missing = self._spell(is_new)
        spelled = sum(int(np.count_nonzero(np.bincount(part.word))) for part in (*known, new))
        check_enough(spelled, missing, self.tokens, bool(self.entries))
        note_missing(missing)
        return known, new

    def _spell(self, is_new: Bools) -> tuple[_Spellings, Sequence[str]]:
        """The spellings of the marked words, and the words that have none."""
        ids = np.flatnonzero(is_new).astype(np.int32)
        if self._listed:
            ids = ids[
                np.array([self.word(i).casefold() not in self._listed for i in ids.tolist()], bool)
            ]
        simple = _letter_by_letter(list(map(self.word, ids.tolist())), ids, self.tokens)
        is_left = is_new.copy()
        is_left[simple.word] = False
        left = list(map(self.word, np.flatnonzero(is_left).tolist()))
        found = spellings_of(left, self.tokens, self.entries if left else ())
        rest = _Spellings(
            self.vocabulary.ids(entry.word for entry in found.entries),
            np.array([entry.cost for entry in found.entries], np.float32),
            np.array([len(entry.labels) for entry in found.entries], np.int32),
            np.fromiter(chain.from_iterable(e.labels for e in found.entries), np.int32) - 1,
        )
        return _Spellings.joined(simple, rest), found.missing

    @cached_property
    def _case(self) -> tuple[bool, bool]:
        """Whether the vocabulary is all in lower case, and whether all in upper case."""
        text = "".join(word for word in self.vocabulary if word[:1] not in "<[")
        return text.islower(), text.isupper()

    def spelled_out(self, columns: Sequence[int]) -> str:
        """The word that these tokens make, in the vocabulary's case."""
        word = "".join(self._letters[column] for column in columns)
        is_lower, is_upper = self._case
        return word.lower() if is_lower else word.upper() if is_upper else word
