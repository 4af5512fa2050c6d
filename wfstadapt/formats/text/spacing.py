"""Text whose words are not parted by spaces, and sentence marks that are not."""

import re
import unicodedata
from collections.abc import Container, Iterable

from wfstadapt.errors import note

_HAN_AND_HIRAGANA = (
    "\u3005\u3041-\u309f\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003134f"
)
_KATAKANA = "\u30a1-\u30ff"
# Thai, Lao, Tibetan, Myanmar and Khmer.
_ALPHABETS = "\u0e01-\u0eff\u0f0b-\u0fbc\u1000-\u109f\u1780-\u17d3"
# Compiled on first use, since wide ranges take a while and most text is ASCII.
_RUN = f"[{_HAN_AND_HIRAGANA}{_KATAKANA}]+|[{_ALPHABETS}]+"
# Few words are as long as these.
_LONG_RUN = f"(?:[{_KATAKANA}]*+[{_HAN_AND_HIRAGANA}]){{5}}|[{_ALPHABETS}]{{15}}"
_GLUED_MARK = re.compile(r"</?s>(?:(?=\S)|(?<=\S<s>)|(?<=\S</s>))")
_TAG_OR_CHARACTER = re.compile(r"^<\w+>$|^\[\w+\]$|.")
SAMPLE_CHARACTERS = 20_000
SPLIT_INTO_WORDS = "Put spaces between its words first, as the recogniser's vocabulary has them"


def note_no_spaces(text: str, name: str, mend: str = SPLIT_INTO_WORDS) -> None:
    """Say so if the start of `text` is written as Chinese, Japanese or Thai usually is."""
    if (sample := text[:SAMPLE_CHARACTERS]).isascii():
        return
    runs = re.findall(_RUN, sample)
    long = [run for run in runs if re.match(_LONG_RUN, run)]
    if sum(map(len, long)) > max(0.3 * sum(map(len, runs)), 0.02 * len(sample)):
        note(
            f"{name} seems to have no spaces between its words, so '{long[0][:30]}' counts as "
            f"one word. {mend}"
        )


def split_into(word: str, known: Container[str]) -> list[str] | None:
    """A run of such a script as the fewest known words, if there are any that spell it."""
    if word.isascii() or len(word) > 100 or not re.search(_RUN, word):
        return None
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        ways = [[*words, word[at:end]] for at, words in best.items() if word[at:end] in known]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(word))


def with_marks_parted(text: str) -> str:
    """`<s>yes</s>` as `<s> yes </s>`."""
    return _GLUED_MARK.sub(r" \g<0> ", text) if "s>" in text else text


def characters_of(words: Iterable[str]) -> tuple[str, ...]:
    """Composed, and without spaces. A tag such as `<unk>` counts as one."""
    composed = (unicodedata.normalize("NFC", word) for word in words)
    return tuple(part for word in composed for part in _TAG_OR_CHARACTER.findall(word))
