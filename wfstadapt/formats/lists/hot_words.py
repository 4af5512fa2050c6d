"""Other recognisers' hot-word files, as lines of a phrase and perhaps a tab and a number."""

import json
import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.spacing import split_into

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_JSON = re.compile(r'\s*(?:\[\s*["{\]]|\{\s*")')
# sherpa-onnx: a score, and for keyword spotting a threshold and the name to show.
_SHERPA_FIELD = re.compile(rf"\s+(?::\s*({_NUMBER})|#([0-9]*\.[0-9]+)|@(\S+))\s*$")
_SPHINX_THRESHOLD = re.compile(rf"\s*/{_NUMBER}/\s*$")
_GLUED_SCORE = re.compile(rf"([^:,\t]*[^\d\s:,]):\s*({_NUMBER})\s*(?:,\s*|$)")
_WORD_START = "\u2581"
_PHRASE_KEYS = ("phrase", "value", "text", "word", "content", "hotword", "keyword")
_WEIGHT_KEYS = ("boost", "weight", "score", "bonus")
_LIST_KEYS = (
    *("phrases", "phrase_list", "hotwords", "keywords", "words", "word_boost", "config"),
    *("speechContexts", "speech_contexts", "additional_vocab"),
)
_JSON_MEND = 'Give a list such as ["san jose", "paris"], or {"san jose": 2.5}.'


def _json_lines(value: Any, weight: object = "") -> Iterator[str]:
    if isinstance(value, str):
        # In a Vosk grammar, this stands for all other speech.
        if value != "[unk]":
            words = value.encode(errors="replace").decode().replace("\0", " ").split()
            yield f"{' '.join(words)}\t{weight}".strip()
    elif isinstance(value, list):
        for item in value:
            yield from _json_lines(item, weight)
    elif not isinstance(value, dict):
        raise InputError(f"this JSON has {json.dumps(value)} in place of a phrase", _JSON_MEND)
    elif all(isinstance(number, int | float) for number in value.values()):
        for phrase, number in value.items():
            yield from _json_lines(phrase, number)
    elif key := next((key for key in (*_LIST_KEYS, *_PHRASE_KEYS) if key in value), None):
        weight = next((value[name] for name in _WEIGHT_KEYS if name in value), weight)
        yield from _json_lines(value[key], weight)
    else:
        raise InputError(f"this JSON has no phrases, only {listing(value)}", _JSON_MEND)


def _from_json(text: str) -> list[str]:
    try:
        try:
            value = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            value = [json.loads(line) for line in text.split("\n") if line.strip()]
        return list(_json_lines(value))
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg})"
        raise InputError(cause, _JSON_MEND, line=error.lineno) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply", _JSON_MEND) from None


def _is_nemo(lines: list[str], known: Container[str]) -> bool:
    """NeMo's context file has the word and then its spellings: `gpu_gpu_g p u`."""
    rows = [line.strip().lower().split("_") for line in lines if line.strip()]
    return all(len(row) > 1 and "_".join(row) not in known for row in rows) and any(
        row[0].replace(" ", "") == other.replace(" ", "") for row in rows for other in row[1:]
    )


def _plain_line(line: str) -> tuple[str, bool]:
    """The line without another tool's fields, and whether one of them was a threshold."""
    line, thresholds = _SPHINX_THRESHOLD.subn("", line)
    score = shown = None
    while field := _SHERPA_FIELD.search(line):
        line, score, shown = line[: field.start()], field[1] or score, field[3] or shown
        thresholds += bool(field[2])
    if _WORD_START in line:
        phrase, tab, rest = line.partition("\t")
        line = phrase.replace(" ", "").replace(_WORD_START, " ").strip() + tab + rest
    elif shown:
        # Phones or syllables stand before such a name. A word such as @home has only words there.
        is_name = score or thresholds or not shown.isascii() or line.isupper()
        line = shown.replace("_", " ") if is_name else f"{line} @{shown}"
    return (f"{line}\t{score}" if score else line), bool(thresholds)


def _unwrapped(lines: list[str]) -> str:
    """Without comments, or the fence around what was copied from a page."""
    return "\n".join("" if line.lstrip().startswith(("//", "```")) else line for line in lines)


def is_json_list(lines: list[str]) -> bool:
    return _JSON.match(_unwrapped(lines[:100])) is not None


def plain_phrase_lines(lines: list[str], known: Container[str], name: str) -> list[str]:
    """The lines keep their numbers, unless one holds several phrases."""
    text = "\n".join(lines)
    if is_json_list(lines):
        return _from_json(_unwrapped(lines))
    if "_" in text and _is_nemo(lines, known):
        return [line.partition("_")[0] for line in lines]
    if not any(mark in text for mark in f":#@/{_WORD_START}"):
        return lines
    plain, has_thresholds = [], False
    for line in lines:
        line, has_threshold = _plain_line(line)
        has_thresholds |= has_threshold
        # DeepSpeech's `paris:1.5,london:2`.
        if ":" in line and line.strip() not in known and not _GLUED_SCORE.sub("", line):
            plain += [f"{phrase}\t{score}" for phrase, score in _GLUED_SCORE.findall(line)]
        else:
            plain.append(line)
    if has_thresholds:
        note(f"{name}: its thresholds are for keyword spotting, and were not used")
    return plain


def in_known_words(
    bonuses: Mapping[str, float], known: frozenset[str], name: str
) -> dict[str, float]:
    """Phrases that only punctuation or their spaces keep from matching, in the `known` words."""
    unmatched = [phrase for phrase in bonuses if not known.issuperset(phrase.split())]
    tidy = Normalizer(known if unmatched else ()).utterance
    changed = {}
    for phrase in unmatched:
        words = tidy(phrase).split()
        if not known.issuperset(words):
            words = split_into("".join(words), known) or []
        if words:
            changed[phrase] = " ".join(words)
    if changed:
        old, new = next(iter(changed.items()))
        note(f"{name}: phrases were put in the model's words, such as '{old}' as '{new}'")
    return {changed.get(phrase, phrase): bonus for phrase, bonus in bonuses.items()}
