"""Where the word errors are, and whether spelling alone causes them."""

from itertools import groupby

import numpy as np

from wfstadapt.errors import note
from wfstadapt.evaluation.word_errors import ErrorCounts, Utterances
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.lattice.word_alignment import Alignment, align, count_edits

_UTTERANCES_EXAMINED = 300
_SHARE_WORTH_A_NOTE = 0.05


def marked_errors(pairs: Alignment) -> str:
    """An alignment on one line, each run of errors as `(reference -> hypothesis)`."""
    pieces = []
    for correct, run in groupby(pairs, lambda pair: pair[0] == pair[1]):
        said, heard = (" ".join(filter(None, side)) or "*" for side in zip(*run, strict=True))
        pieces.append(said if correct else f"({said} -> {heard})")
    return " ".join(pieces)


def details_table(
    counts: ErrorCounts, references: Utterances, hypotheses: Utterances, sclite: bool = False
) -> str:
    """TSV with a row for each scored utterance."""
    lines = ["id\twords\terrors\tins\tdel\tsub\talignment\n"]
    for utterance, edits in zip(counts.ids, counts.utterance_edits.tolist(), strict=True):
        said = references[utterance]
        marked = marked_errors(align(said, hypotheses.get(utterance, ()), sclite))
        lines.append("\t".join(map(str, [utterance, len(said), sum(edits), *edits, marked])) + "\n")
    return "".join(lines)


def note_spelling_errors(
    references: Utterances, hypotheses: Utterances, counts: ErrorCounts
) -> None:
    """Say so if case or punctuation makes many words wrong."""
    tidy = Normalizer().utterance
    rows = np.arange(len(counts.ids))[:: len(counts.ids) // _UTTERANCES_EXAMINED + 1]
    mended = 0
    for row in rows.tolist():
        sides = references[counts.ids[row]], hypotheses.get(counts.ids[row], ())
        said, heard = (tidy(" ".join(words)).split() for words in sides)
        if [said, heard] != [list(words) for words in sides]:
            mended += int(counts.utterance_edits[row].sum()) - sum(count_edits(said, heard))
    if (share := mended / max(counts.utterance_words[rows].sum(), 1)) > _SHARE_WORTH_A_NOTE:
        note(f"about {share:.0%} of the words differ only in case or punctuation. Use --normalize")
