"""A recogniser's words as they might be written, for a model that learned from written text."""

import re
from collections.abc import Callable, Iterable

from wfstadapt.language.pronunciation.spelling import is_marker
from wfstadapt.language.spoken.segmentation import UNSPACED

_NEEDLESS_SPACE = re.compile(f"{UNSPACED.pattern} (?={UNSPACED.pattern})")


def written_form(words: Iterable[str], usual_case: Callable[[str], str]) -> str:
    """A sentence with capitals and a full stop. Noises go; `<unk>` stays, or it would be free."""
    said = [word for word in words if not is_marker(word) or "unk" in word.lower()]
    if all(word.upper() == word for word in said if not is_marker(word)):
        said = [word.lower() for word in said]
    text = _NEEDLESS_SPACE.sub(r"\1", " ".join(map(usual_case, said)))
    return text[:1].upper() + text[1:] + ("" if text.endswith(tuple(".?!\u3002")) else ".")
