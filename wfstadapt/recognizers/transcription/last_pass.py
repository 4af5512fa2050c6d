"""A neural model's choice among the hypotheses of each piece of audio."""

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.neural_rescoring import NeuralRescorer
from wfstadapt.lattice.posteriors import confidence
from wfstadapt.lattice.word_times import word_frames
from wfstadapt.lm.vocabulary import UNK, Vocabulary
from wfstadapt.recognizers.recognizer import Recognition, TimedWord

_UNKNOWN = Vocabulary()[UNK]


def _spelled(word: TimedWord, first: Recognition) -> TimedWord:
    """A lattice lacks the letters of a word that was spelled out, but the first pass has them."""
    if word.word != _UNKNOWN or not first.words:
        return word
    middle = word.start + word.duration / 2
    nearest = min(first.words, key=lambda old: abs(old.start + old.duration / 2 - middle))
    return word._replace(word=nearest.word)


class LastPass:
    def __init__(self, neural: NeuralRescorer, words: SymbolTable) -> None:
        self._neural, self._words, self._labels = neural, words, WordLabels(words)

    def __call__(self, first: Recognition) -> Recognition:
        if first.lattice is None:
            return first
        [scored] = self._neural.score([first.lattice], self._words)
        lattice = scored.rescored(self._neural.weights)
        if not scored.is_in_doubt or (sure := confidence(lattice)) is None:
            return first
        starts, durations = ((n * FRAME_SHIFT).tolist() for n in word_frames(lattice, sure.path))
        said = self._labels.spell(sure.path.labels)
        words = map(TimedWord, said, starts, durations, sure.words.tolist())
        return Recognition([_spelled(word, first) for word in words], lattice)
