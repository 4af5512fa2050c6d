"""Text with marks: `[city san jose]` gives a slot and its value, `$city` the slot alone."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions, read_table

_NAME = r"[^\W\d]\w*(?:[.-]\w+)*"
_TOKEN = re.compile(rf"\$({_NAME})")
# A tag such as [noise] is a word. A colon may follow a slot's name, as in [city : san jose].
_PIECE = re.compile(
    rf"(?P<word>\[[^\s\[\]:]+\]|[^\s\[\]]+)|\[\s*(?P<opens>{_NAME})(?:\s*:|\s)|(?P<bracket>\S)"
)
_HOW_TO_MARK = "Mark a value as [city san jose], or a bare slot as $city."


def slot_token(name: str) -> str:
    return f"${name}"


def slot_named_by(word: str) -> str | None:
    return word[1:] if word.startswith("$") and _TOKEN.fullmatch(word) else None


def _bad_mark(cause: str, sentence: str) -> InputError:
    return InputError(f"{cause} in '{sentence.strip()[:200]}'", _HOW_TO_MARK)


@dataclass
class MarkedText:
    """Sentences in the forms that fitting needs."""

    carriers: list[str] = field(default_factory=list)
    """Each sentence with `$name` in place of each slot."""
    spoken: list[str] = field(default_factory=list)
    """The words of each sentence that has no bare slot."""
    values: dict[str, Counter[str]] = field(default_factory=dict)
    """For each slot, how often each value was marked. A slot inside a value is `$name`."""
    names: set[str] = field(default_factory=set)
    """Every name in the text, be it used or not."""

    @classmethod
    def of(
        cls,
        sentences: Iterable[str],
        only: Collection[str] = (),
        merged: Mapping[str, str] | None = None,
    ) -> "MarkedText":
        """`merged` renames slots. After that, the values of any outside `only` are plain words."""
        text = cls()

        def slot_of(name: str) -> str | None:
            text.names.add(name)
            name = (merged or {}).get(name, name)
            if only and name not in only:
                return None
            text.values.setdefault(name, Counter())
            return name

        for sentence in sentences:
            if "[" in sentence or "]" in sentence or "$" in sentence:
                text._add(sentence, slot_of)
            elif sentence.strip():
                text.carriers.append(sentence)
                text.spoken.append(sentence)
        return text

    def words(self) -> set[str]:
        """All that the carriers and the values hold."""
        texts = [self.carriers, *self.values.values()]
        return {word for text in texts for line in text for word in line.split()}

    def check_names(self, names: Iterable[str]) -> None:
        for name in sorted(set(names) - self.names):
            mend = f"Its slots are {listing(sorted(self.names), 60)}." if self.names else ""
            raise InputError(f"the text has no slot '{name}'", mend or _HOW_TO_MARK)

    def _add(self, sentence: str, slot_of: Callable[[str], str | None]) -> None:
        spoken, is_spoken = [], True
        # The sentence, then each mark that is open in it: its slot, and its words so far.
        stack: list[tuple[str | None, list[str]]] = [(None, [])]
        for word, opens, bracket in _PIECE.findall(sentence):
            if opens:
                stack.append((slot_of(opens), []))
            elif bare := slot_named_by(word):
                is_spoken = False
                # An unused slot has no words to put back, so it stands as an unknown one.
                stack[-1][1].append(slot_token(name) if (name := slot_of(bare)) else "<unk>")
            elif word:
                stack[-1][1].append(word)
                spoken.append(word)
            elif bracket == "[":
                raise _bad_mark("no slot's name follows a [", sentence)
            elif len(stack) == 1:
                raise _bad_mark("a ] closes no mark", sentence)
            else:
                name, words = stack.pop()
                if name and words:
                    self.values[name][" ".join(words)] += 1
                is_spoken &= bool(words)
                stack[-1][1].extend([slot_token(name)] if name else words)
        if len(stack) > 1:
            raise _bad_mark("a mark is not closed", sentence)
        self.carriers.append(" ".join(stack[0][1]))
        if is_spoken:
            self.spoken.append(" ".join(spoken))


def read_marked(
    path: StrPath,
    options: TextOptions = AS_WRITTEN,
    column: str | None = None,
    only: Collection[str] = (),
    merged: Mapping[str, str] | None = None,
    need_column: bool = True,
) -> MarkedText:
    """Return the text at `path`, with its `[city san jose]` and `$city` marks, for `fit_slots`.

    `options` say how to read it. Of a table it takes `column`, or else `tagged` or `text`; an empty
    cell gives way to `text`. Without `need_column`, a table may lack `column`. `merged` renames
    slots. If `only` then names some, the values of the others are plain words.
    """
    table = read_table(path, replace(options, keep_slots=True), need_text=False)
    if column and not need_column and not table.find(column):
        column = None
    key = table.key(column or ("tagged" if table.find("tagged") else "text"))
    cells = table.columns[key]
    if options.normalize and key not in ("text", "tagged"):
        cells = list(map(Normalizer(options.vocabulary, keep_slots=True).utterance, cells))
    plain = table.columns.get("text", cells)
    with error_context(table.name):
        text = MarkedText.of((a or b for a, b in zip(cells, plain, strict=True)), only, merged)
        if not text.carriers:
            raise InputError("it has no words", "Give text with a sentence on each line.")
    return text
