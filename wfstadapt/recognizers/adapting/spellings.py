"""More spellings for a CTC recogniser: by sound, and as it spells words in the user's audio."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError, StrPath, logger
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.language.pronunciation.respelling import spellings_by_sound
from wfstadapt.language.workers import process_map
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.vocabulary import MISSING
from wfstadapt.recognizers.adapting.transcribed import TranscribedSet
from wfstadapt.recognizers.audio.cutting import cut_at_pauses
from wfstadapt.recognizers.audio.finding import Utterance
from wfstadapt.recognizers.audio.reading import open_audio
from wfstadapt.recognizers.ctc.kind import LEXICON_FILE
from wfstadapt.recognizers.ctc.learned_spellings import LEAST_LETTERS, learn_spellings, spells_words
from wfstadapt.recognizers.hugging_face.kind import HuggingFaceCtc
from wfstadapt.recognizers.kinds import local_recognizer
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.search.saved import merged, write_spellings

# An acoustic model has met commoner words often enough to know their spelling.
_MOST_GENERAL_LOG10 = -4.5
_LEAST_RISE_LOG10 = 0.5
_MOST_WORDS = 5000
_MOST_SECONDS = 20 * 60
_SHORTEST_SECONDS = 0.1


def takes_spellings(recognizer: Recognizer) -> bool:
    """sherpa-onnx prints tokens, so there a word would come out in its other spelling."""
    return isinstance(recognizer, HuggingFaceCtc) and spells_words(recognizer.tokens)


def domain_words(general: NgramModel, adapted: NgramModel) -> list[str]:
    """Those that are rare in general speech and have become likelier, the likeliest first."""
    after, ids = adapted.log10[adapted.trie.level(1)], adapted.vocabulary.ids_in(general.vocabulary)
    before = np.where(ids == MISSING, -np.inf, general.log10[general.trie.level(1)][ids])
    found = np.flatnonzero((before < _MOST_GENERAL_LOG10) & (after > before + _LEAST_RISE_LOG10))
    words = map(adapted.vocabulary.__getitem__, found[np.argsort(-after[found], kind="stable")])
    return [word for word in words if len(word) >= LEAST_LETTERS and word.isalpha()][:_MOST_WORDS]


def by_sound(base: StrPath, general: LanguageModel, adapted: NgramModel) -> list[Pronunciation]:
    """It needs a lexicon of the language, which a `base` that is a recogniser brings."""
    if (other := local_recognizer(base)) is None or other.words() is None:
        return []
    if not (words := domain_words(backoff_form(general), adapted)):
        return []
    lexicon = [(entry.word, entry.phones) for entry in other.pronunciations()]
    return spellings_by_sound(words, lexicon) if lexicon else []


def _pieces(utterances: Iterable[Utterance], rate: int) -> Iterator[tuple[str, Float32s]]:
    """What cannot be read has been named by now."""
    seconds = 0.0
    with open_audio(rate) as audio:
        for utterance in utterances:
            with suppress(InputError):
                for _, samples, _ in cut_at_pauses(audio.blocks(utterance), rate):
                    if (seconds := seconds + len(samples) / rate) > _MOST_SECONDS:
                        return
                    if len(samples) > _SHORTEST_SECONDS * rate:
                        yield utterance.id, samples


def _scores(recognizer: HuggingFaceCtc, utterances: Sequence[Utterance]) -> dict[str, Float32s]:
    logits, parts = recognizer.acoustic.remembering(), defaultdict(list)
    pieces = _pieces(utterances, recognizer.acoustic.sample_rate)
    for key, matrix in process_map(lambda piece: (piece[0], logits(piece[1])), pieces):
        parts[key].append(matrix)
    return {key: np.concatenate(matrices) for key, matrices in parts.items()}


def learn_from_audio(
    new: Recognizer, tuning: TranscribedSet | None, audio: Sequence[Utterance]
) -> Record:
    """Add to the spellings of `new`, which must be a new copy. Returns figures."""
    if not (isinstance(new, HuggingFaceCtc) and takes_spellings(new)):
        return {}
    assert new.search is not None
    search, entries = new.search.changed(options=new.weights()), list[Pronunciation]()
    for utterances, known in ((audio, None), (tuning.utterances if tuning else (), tuning)):
        if matrices := _scores(new, utterances):
            references = known.comparable(dict.fromkeys(matrices, ()))[0] if known else None
            learned = learn_spellings(search, matrices, references)
            logger.info(learned.summary())
            entries = merged(entries, learned.entries)
    if entries:
        write_spellings(merged(new.pronunciations(), entries), new.folder / LEXICON_FILE)
    return {"learned_spellings": len(entries)}
