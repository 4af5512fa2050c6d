"""The whole job: from a published recogniser to an adapted one of the same kind."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wfstadapt import progress
from wfstadapt.adapt.domain import Adaptation
from wfstadapt.adapt.domain.added_phrases import read_lists
from wfstadapt.adapt.domain.texts import TextReading
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import check_output_folder, open_folder
from wfstadapt.formats.io.streams import is_pipe
from wfstadapt.formats.jsgf.tokens import refuse_grammars
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.graph.lang.folder import MISSING_WORDS
from wfstadapt.graph.lang.g2p import AUTO
from wfstadapt.graph.lang.missing_words import Counts
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.language.preparation import PrepareOptions, Readings
from wfstadapt.language.spoken.user_rules import UserRules
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.rules.case import TakesCase
from wfstadapt.recognizers.adapting.modelling import (
    Domain,
    adapted_model,
    any_words,
    knows_general_speech,
    load_for,
)
from wfstadapt.recognizers.adapting.self_adapting import ITERATIONS, adapt_to_audio
from wfstadapt.recognizers.adapting.spellings import by_sound, learn_from_audio, takes_spellings
from wfstadapt.recognizers.adapting.testing import TEST_FILES, compare_recognizers
from wfstadapt.recognizers.adapting.transcribed import TranscribedSet, read_transcribed
from wfstadapt.recognizers.adapting.tuning import tune_decoder
from wfstadapt.recognizers.audio.finding import find_utterances, has_audio
from wfstadapt.recognizers.kinds import open_recognizer
from wfstadapt.recognizers.recognizer import Recognizer

Paths = StrPath | Sequence[StrPath]

TUNE_MINUTES = 3.0
_GUESSING = NewWords(g2p=AUTO)


@dataclass(frozen=True, eq=False)
class RecognizerAdaptation:
    model: NgramModel
    new_words: list[str]
    unsayable: Counts
    figures: Record
    to_texts: Adaptation | None
    usage: str | None


def _listed(paths: Paths) -> list[StrPath]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _check_paths(folder: Path, output: StrPath, texts: list[StrPath], audio: list[StrPath]) -> None:
    check_output_folder(output)
    source, target = folder.resolve(), Path(os.path.realpath(output))
    if target.is_relative_to(source) or source.is_relative_to(target):
        cause = "the output and the recogniser are one folder, or one holds the other"
        raise InputError(cause, "Name a place beside it.", path=output)
    refuse_grammars(texts, "Give it as --grammar, or as --base to allow nothing else.")
    if pipe := next(filter(is_pipe, audio), None):
        raise InputError("the audio is read several times", "Save it to a file.", path=pipe)


@progress.stage("loading the general model")
def _base(recognizer: Recognizer, path: StrPath | None) -> LanguageModel | None:
    model = recognizer.language_model() if path is None else load_for(recognizer, path)
    if model is None and recognizer.words() is not None:
        cause = "this recogniser's language model cannot be read out"
        raise InputError(cause, "Give a general one as --base.", path=recognizer.folder)
    if model is None:
        note(
            "there is no general model, so other words are spelled freely; --base gives one. "
            "For English, `--base pocketsphinx` takes that package's"
        )
    if path is not None:
        recognizer.is_confined = isinstance(model, TakesCase)
    return model


def _tuning_audio(
    tune: StrPath | None, minutes: float, spoken: PrepareOptions
) -> TranscribedSet | None:
    if tune is None or not has_audio(tune) or not minutes:
        return None
    if (sample := read_transcribed(tune, spoken).sample(60 * minutes)).utterances:
        return sample
    note(f"{tune} has no readable utterance under {minutes:g} minutes, so only its text is used")
    return None


def _unjudged(result: Adaptation) -> Adaptation:
    return replace(
        result,
        judged_on=None,
        perplexity_before=None,
        perplexity_after=None,
        general_perplexities=(math.nan, math.nan),
        least_gain=None,
    )


def adapt_recognizer(
    recognizer: StrPath,
    output: StrPath,
    *,
    documents: Paths = (),
    texts: Paths = (),
    add: Paths = (),
    grammars: Paths = (),
    audio: Paths = (),
    base: StrPath | None = None,
    tune: StrPath | None = None,
    test: StrPath | None = None,
    new_words: NewWords = _GUESSING,
    grammar_weight: float | None = None,
    iterations: int = ITERATIONS,
    tune_minutes: float = TUNE_MINUTES,
    text_options: TextOptions = AS_WRITTEN,
    tune_options: TextOptions | None = None,
    language: str | None = None,
    rules: UserRules | None = None,
    readings: Readings = "all",
    **settings: Any,
) -> RecognizerAdaptation:
    """Write an adapted copy of the published `recognizer` (see `transcribe_audio`) in `output`.

    It learns from written `documents`, spoken `texts`, lists to `add`, JSGF `grammars` and
    untranscribed `audio`; each is a path or several. `base` names a general model to replace its
    own. `new_words` says how to pronounce what it lacks; by default, by guessing. `grammar_weight`
    is the grammars' share. `iterations` is how often the audio is decoded again.

    `tune` is text for the mixture's weights; of a data folder with audio, `tune_minutes` also tune
    the decoder. `test` is such a folder, which is transcribed before and after for report.html.
    `text_options` and `tune_options` say how to read text; `language`, `rules` and `readings` are
    as in `prepare`. Other `settings`, such as `weights` and `size`, go to `adapt_to_domain`,
    whose `auto` is on unless it is given.

    Returns a record with the `model`, the `new_words`, the counts of those still `unsayable`, the
    report's `figures`, what `adapt_to_domain` gave as `to_texts`, and as `usage` what a program
    must pass to the stock client, or None if the folder's path is all.
    """
    old = open_recognizer(recognizer)
    prepare_options = PrepareOptions(language, rules or {}, readings)
    _check_paths(
        old.folder, output, [*_listed(texts), *_listed(documents), *_listed(add)], _listed(audio)
    )
    untranscribed = find_utterances(audio)
    testing = None if test is None else read_transcribed(test, prepare_options)
    tuning = _tuning_audio(tune, tune_minutes, prepare_options)
    if tuning and not (old.tunable or untranscribed):
        note("this recogniser's folder keeps no decoder weights, so only the tuning text is used")
        tuning = None
    if tune and not (tuning or texts or documents or add or (grammars and not grammar_weight)):
        note("there is no weight to tune, so --tune does nothing")
    if tune and test and os.path.realpath(tune) == os.path.realpath(test):
        note("the test set is also tuned on, so its figures promise too much")
    if untranscribed or testing or tuning:
        # A client that is missing or fails should not be found out after all the work.
        old.client()

    general = _base(old, base)
    reading = TextReading(text_options, tune_options or text_options.for_tuning(), prepare_options)
    read = reading.read(general, _listed(texts), _listed(documents), tune)
    loaded = [load_for(old, path) for path in _listed(grammars)]
    start = general or any_words()
    phrases = read_lists(_listed(add), start, read, reading, new_words)
    domain = Domain(read, phrases, loaded, grammar_weight)
    modelled = adapted_model(old, start, base is None, domain, new_words, settings)
    model, found, to_texts = modelled.model, modelled.found, modelled.to_texts
    if to_texts and not knows_general_speech(general):
        to_texts = _unjudged(to_texts)
    grammar = None if untranscribed else modelled.grammar

    figures = {"recognizer": old.kind} | read.figures | modelled.figures
    figures |= {"new_words": len(found.words), "guessed_words": len(found.guessed)}
    if sounded := by_sound(base, start, model) if base and takes_spellings(old) else []:
        figures["spellings_by_sound"] = len(sounded)
    # From here on, it reads back what it has written.
    with overlap.watching(False):
        if untranscribed:
            model, heard = adapt_to_audio(old, modelled, untranscribed, iterations, tuning)
            figures |= heard
        with open_folder(output, outdated=TEST_FILES) as folder:
            with progress.stage("writing the recogniser"):
                figures |= old.write(folder, grammar or model, [*sounded, *found.entries])
            # Those of a folder that was adapted before.
            for name in (MISSING_WORDS, *TEST_FILES):
                (folder / name).unlink(missing_ok=True)
            found.missing.write(folder, output)
            if tuning or untranscribed:
                copy = old.open_copy(folder)
                if tuning and old.tunable:
                    figures |= tune_decoder(copy, tuning)
                figures |= learn_from_audio(copy, tuning, untranscribed)
        if testing:
            figures |= compare_recognizers(old, open_recognizer(Path(output)), testing)
    usage = old.usage(Path(output))
    return RecognizerAdaptation(model, found.words, found.missing.counts, figures, to_texts, usage)
