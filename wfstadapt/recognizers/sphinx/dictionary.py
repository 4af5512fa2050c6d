"""A dictionary as PocketSphinx reads it: `word phones`, and `word(2) phones` for a variant."""

import re
from collections.abc import Iterable
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation

_VARIANT = re.compile(r"(?<=.)\([^(]*\)$")
_COMMENTS = (b"##", b";;")


def base_word(name: str) -> str:
    return _VARIANT.sub("", name) if name.endswith(")") else name


class Dictionary:
    def __init__(self, path: Path) -> None:
        self._content = path.read_bytes()
        self._phones: dict[str, tuple[str, ...]] = {}
        for number, line in enumerate(self._content.split(b"\n"), 1):
            if line.startswith(_COMMENTS) or len(fields := line.split()) < 2:
                continue
            try:
                name, *phones = map(bytes.decode, fields)
            except UnicodeDecodeError:
                mend = "Convert it and the language model, as with iconv."
                raise InputError("this is not UTF-8", mend, path=path, line=number) from None
            self._phones.setdefault(name, tuple(phones))
        self.words = dict.fromkeys(name for name in self._phones if base_word(name) == name)
        if not self.words:
            mend = "It needs lines such as 'word W ER D'."
            raise InputError("the dictionary has no words", mend, path=path)

    def pronunciations(self) -> list[Pronunciation]:
        return [Pronunciation(base_word(name), phones) for name, phones in self._phones.items()]

    def with_entries(self, new: Iterable[Pronunciation]) -> bytes:
        """The file as it is, and then a line for each pronunciation that it lacks."""
        names, known = set(self._phones), {entry[:2] for entry in self.pronunciations()}
        lines = [] if self._content.endswith(b"\n") else ["\n"]
        for word, phones, *_ in new:
            if (word, phones) in known:
                continue
            name, variant = word, 1
            while name in names:
                name = f"{word}({(variant := variant + 1)})"
            names.add(name)
            known.add((word, phones))
            lines.append(f"{name} {' '.join(phones)}\n")
        return self._content + "".join(lines).encode()
