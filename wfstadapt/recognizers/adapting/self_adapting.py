"""The self-adaptation loop, with the recogniser's own client as its decoder."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses, UtteranceHypotheses
from wfstadapt.adapt.unsupervised.learner import Learner
from wfstadapt.adapt.unsupervised.loop import run_stages
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.speech import Speech
from wfstadapt.adapt.unsupervised.stages import StageFolder
from wfstadapt.errors import InputError, logger, note
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import UNK, Vocabulary
from wfstadapt.recognizers.adapting.modelling import Modelled
from wfstadapt.recognizers.adapting.transcribed import TranscribedSet
from wfstadapt.recognizers.audio.finding import Utterance
from wfstadapt.recognizers.hugging_face.kind import HuggingFaceCtc
from wfstadapt.recognizers.hugging_face.trial import Trial
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.recognizer import Recognizer
from wfstadapt.recognizers.transcription.transcriber import Transcriber, Transcript

# Each decodes all the audio once more, so there are fewer than where lattices are rescored.
ITERATIONS = 1
# A client's confidences are not too sure, as those of a pruned lattice are.
_CONFIDENCE_POWER = 0.5


def _hypothesis(transcript: Transcript, vocabulary: Vocabulary) -> UtteranceHypotheses:
    certain = UtteranceHypotheses.certain(
        vocabulary.ids(transcript.sentence, UNK), float(bool(transcript.words))
    )
    known = [1.0 if word.confidence is None else word.confidence for word in transcript.words]
    return UtteranceHypotheses(certain.tokens, certain.weights, np.clip([*known, 1.0], 0, 1))


class _FirstPass(Speech):
    def __init__(self, base: NgramModel, transcripts: Sequence[Transcript]) -> None:
        heard = Vocabulary(word for transcript in transcripts for word in transcript.sentence)
        self.base, self.vocabulary = base, Vocabulary.union([base.vocabulary, heard])
        self._transcripts = transcripts

    @property
    def keys(self) -> Mapping[str, int]:
        return {transcript.id: number for number, transcript in enumerate(self._transcripts)}

    def first_pass(self, count: int = 1) -> Hypotheses:
        every = [_hypothesis(transcript, self.vocabulary) for transcript in self._transcripts]
        return Hypotheses.of(every, self.vocabulary)


@contextmanager
def _trial(
    recognizer: Recognizer, modelled: Modelled, model: LanguageModel
) -> Iterator[Transcriber]:
    """A passing copy of the recogniser with this model."""
    ngrams, new = modelled.limits.applied_to(model), modelled.found.entries
    if isinstance(recognizer, HuggingFaceCtc):
        yield Transcriber(Trial(recognizer, ngrams, new))
        return
    with tempfile.TemporaryDirectory(prefix="wfstadapt-") as folder:
        recognizer.write(Path(folder), ngrams, new)
        yield Transcriber(open_recognizer(Path(folder)))


def adapt_to_audio(
    recognizer: Recognizer,
    modelled: Modelled,
    utterances: Iterable[Utterance],
    iterations: int,
    tuning: TranscribedSet | None,
) -> tuple[NgramModel, Record]:
    """The model, and figures. If it makes more errors on `tuning`, the one before is kept."""
    with _trial(recognizer, modelled, modelled.model) as transcriber:
        pieces = {piece.id: piece for piece in transcriber.cut_up(utterances)}
        transcripts = list(transcriber.transcripts(list(pieces.values())))
        errors_before = tuning.errors(transcriber) if tuning else None
    del transcriber
    if sum(bool(transcript.words) for transcript in transcripts) < 2:
        raise InputError("--audio has too little speech to adapt to", "Give some minutes or more.")
    speech = _FirstPass(modelled.model, transcripts)

    def decode(
        fold: int, model: LanguageModel, ids: Sequence[str]
    ) -> dict[str, UtteranceHypotheses]:
        # The base alone would hear the same words again.
        if all(part is speech.base for part, _ in Mixture([model], [1]).leaves()):
            return {}
        logger.info(f"decoding part {fold + 1} with a model of the other parts")
        with _trial(recognizer, modelled, model) as transcriber:
            heard = transcriber.transcripts([pieces[key] for key in ids])
            return {one.id: _hypothesis(one, speech.vocabulary) for one in heard}

    options = SelfAdaptOptions(iterations=iterations, confidence_power=_CONFIDENCE_POWER)
    with tempfile.TemporaryDirectory(prefix="wfstadapt-") as folder:
        stages = StageFolder(Path(folder, "loop"), "", speech.vocabulary)
        adapted = run_stages(Learner(speech, options), stages, decode)
    model = modelled.limits.applied_to(adapted.model)
    figures = {"audio_utterances": len(transcripts), "audio_stages": adapted.figures["stages"][1:]}
    if not adapted.figures["stages"][-1]["mix_weight"]:
        note("the model predicts --audio as well without learning from it, so it stays as it was")
        return modelled.model, figures
    if tuning is None or errors_before is None:
        return model, figures
    with _trial(recognizer, modelled, model) as transcriber:
        errors = tuning.errors(transcriber)
    figures |= {"tuning_errors_without_audio": errors_before, "tuning_errors_with_audio": errors}
    if errors > errors_before:
        note("what was learned from --audio makes more errors on the tuning set, and is not used")
        return modelled.model, figures
    return model, figures
