"""The labels that say who speaks in a transcript, which nobody says aloud."""

import re
from collections.abc import Sequence

_TIME = r"[\[(]?\d\d?:\d\d(?::\d\d)?(?:\.\d+)?[\])]?"
_NAME = r"(?:[A-ZÀ-Þ][\w'\u2019-]{0,24} |[A-Z][A-Za-z]{0,3}\. ){0,3}[A-ZÀ-Þ][\w'\u2019-]{0,24}"
# As in "Operator:", "[00:12] Speaker 2:" or "Ann Lee (Acme):", where a sentence starts.
_LABEL = re.compile(
    rf"(?:^|(?<=[.?!] ))(?:{_TIME} )?({_NAME}(?: \d\d?)?)"
    rf"(?: {_TIME}| \([^():]{{1,60}}\)|(?:,| [-\u2013\u2014]+) [A-Z][^:.?!]{{1,60}})?:(?: +|$)"
)
_ROLE = re.compile(r"operator|moderator|interviewer|host|agent|caller|q|speaker\W?_?\d+", re.I)
_TALK = re.compile(r"\?|\b(?:I|(?i:you|we|thanks|yes|okay|hello|good (?:morning|afternoon)))\b")
_OPENING = 200


def without_speakers(paragraphs: Sequence[str]) -> Sequence[str]:
    """Only a conversation loses its labels: a glossary's terms and a report's headings are said."""
    labels, talk = list[str](), 0
    for number, paragraph in enumerate(paragraphs):
        for label in _LABEL.finditer(paragraph) if ":" in paragraph else ():
            labels.append(label[1])
            turn = paragraph[label.end() :] or "".join(paragraphs[number + 1 : number + 2])
            talk += bool(_TALK.search(turn[:_OPENING]))
    names = set(labels)
    are_speakers = len(names) < len(labels) or any(map(_ROLE.fullmatch, names))
    if len(names) < 2 or not are_speakers or 3 * talk < len(labels):
        return paragraphs
    return [piece for text in paragraphs for piece in _LABEL.split(text)[::2] if piece]
