"""Other ways to spell a word's sound, as one who has never read the word might write it.

A CTC model is such a speller: it writes `jean` for Jeanne. The joint model of letters and phones
serves here too, with the two sides exchanged.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.language.pronunciation.alignment import is_alignable
from wfstadapt.language.pronunciation.entries import Entry, Phones, sample
from wfstadapt.language.pronunciation.joint_model import JointModel, train_models
from wfstadapt.language.pronunciation.pronouncer import Pronouncer

SPELLINGS = 8
_PRONUNCIATIONS = 2
_PATHS = 16
_LEAST_PROBABILITY = 0.01
# Of all that a CTC model writes for a word, this much is taken to be by sound alone.
_SHARE = 0.1
_MOST_LETTERS = 600_000
# The joint model reads characters, so each phone gets one, from a private area.
_FIRST_CHARACTER = 0xE000


class _Speller:
    def __init__(self, entries: Sequence[Entry]) -> None:
        phones = sorted({phone for _, said in entries for phone in said})
        self._characters = {phone: chr(_FIRST_CHARACTER + i) for i, phone in enumerate(phones)}
        chosen = (entries[i] for i in sample([word for word, _ in entries], _MOST_LETTERS))
        exchanged = ((self._as_text(said), tuple(word)) for word, said in chosen)
        self._model = JointModel(*train_models([e for e in exchanged if is_alignable(*e)]))

    def _as_text(self, phones: Phones) -> str:
        return "".join(self._characters.get(phone, "?") for phone in phones)

    def spellings(self, sounds: Collection[Phones]) -> dict[Phones, dict[str, float]]:
        """Those of each sound, with probabilities that sum to one."""
        texts = {self._as_text(sound): sound for sound in sounds}
        readable = sorted(text for text in texts if self._model.letters.keys() >= set(text))
        found = {}
        for text, guesses in self._model.guesses(readable, _PATHS):
            total = sum(guesses.values())
            found[texts[text]] = {"".join(letters): p / total for letters, p in guesses.items()}
        return found


def spellings_by_sound(
    words: Collection[str], lexicon: Sequence[Entry], most: int = SPELLINGS
) -> list[Pronunciation]:
    """Lines such as `jeanne 0.04 = jean`, at most so many for a word, the likeliest first."""
    sounds = Pronouncer(lexicon).pronounce(words, _PRONUNCIATIONS)
    wanted = {word.lower() for word in words}
    plain = [(word.lower(), phones) for word, phones in lexicon if word.isalpha()]
    # Having learned a word, it would give just that spelling back.
    others = [entry for entry in plain if entry[0] not in wanted]
    if not (sounds and others):
        return []
    spelled = _Speller(others).spellings({sound for said in sounds.values() for sound in said})
    entries = []
    for word, said in sounds.items():
        chances: dict[str, float] = defaultdict(float)
        for sound, p in said.items():
            for spelling, q in spelled.get(sound, {}).items():
                chances[spelling] += p * q
        chances.pop(word.lower(), None)
        entries += [
            Pronunciation(word, ("=", spelling), round(_SHARE * chances[spelling], 5))
            for spelling in sorted(chances, key=lambda s: -chances[s])[:most]
            if chances[spelling] >= _LEAST_PROBABILITY
        ]
    return entries
