"""A comparison as one HTML file.

Users' text reaches the page as JSON, and the scripts only ever put it in text nodes. The page's
own policy forbids every request, and every script and style but ours.
"""

import base64
import hashlib
import html
import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

from wfstadapt.errors import StrPath
from wfstadapt.evaluation.comparison.confusions import Confusions, WordPair, most_frequent
from wfstadapt.evaluation.comparison.figures import Comparison
from wfstadapt.evaluation.significance import REPLICATIONS
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.lattice.word_alignment import Alignment, align
from wfstadapt.progress import track

CONFUSIONS_LISTED = 500
_IDS_LISTED = 10
_SCRIPTS = (
    "dom",
    "table",
    "summary",
    "sweep",
    "groups",
    "confusions",
    "diff",
    "utterances",
    "main",
)


def _edits(pairs: Alignment) -> str:
    """A letter for each pair: correct, substituted, inserted or deleted."""
    return "".join(
        [
            "c" if said == heard else "i" if said is None else "d" if heard is None else "s"
            for said, heard in pairs
        ]
    ).rstrip("c")


def _utterances(comparison: Comparison, confusions: Confusions) -> dict[str, Any]:
    """In columns. To keep the file small, a hypothesis that equals the line above it is 0."""
    old, new = comparison.old, comparison.new
    texts: list[list[str | int]] = [[], [], []]
    edits: list[list[str]] = [[], []]
    for row, utterance in enumerate(track(old.counts.ids, "Aligning")):
        said = comparison.references[utterance]
        before, after = old.hypotheses.get(utterance, ()), new.hypotheses.get(utterance, ())
        texts[0].append(" ".join(said))
        texts[1].append(0 if before == said else " ".join(before))
        texts[2].append(0 if after == before else " ".join(after))
        first: Alignment = []
        second = first
        if not said == before == after:
            first = align(said, before, comparison.sclite)
            second = first if after == before else align(said, after, comparison.sclite)
            confusions.add(row, first, second)
        edits[0].append(_edits(first))
        edits[1].append(_edits(second))
    return {
        "ids": old.counts.ids,
        "texts": texts,
        "edits": edits,
        "words": old.counts.utterance_words.tolist(),
        "errors": [system.counts.utterance_errors.tolist() for system in (old, new)],
    }


def _listed(kind: dict[WordPair, list[int]]) -> dict[str, Any]:
    return {
        "errors": sum(map(len, kind.values())),
        "distinct": len(kind),
        "pairs": [
            {"said": pair[0], "heard": pair[1], "rows": kind[pair]}
            for pair in most_frequent(kind, CONFUSIONS_LISTED)
        ],
    }


def _members(comparison: Comparison) -> list[list[int]]:
    """For each grouping, the number of each utterance's group."""
    members = []
    for grouping in comparison.figures["groupings"]:
        numbers = {group["name"]: number for number, group in enumerate(grouping["groups"])}
        groups = comparison.groupings[grouping["by"]]
        members.append([numbers[groups.get(u, "")] for u in comparison.old.counts.ids])
    return members


def _data(comparison: Comparison, reference_name: str) -> dict[str, Any]:
    confusions = Confusions()
    counts = comparison.old.counts, comparison.new.counts
    return {
        "reference": reference_name,
        "sclite": comparison.sclite,
        "replications": REPLICATIONS,
        "figures": comparison.figures,
        "missing": [its.missing[:_IDS_LISTED] for its in counts],
        "extra": [its.extra[:_IDS_LISTED] for its in counts],
        "missingScored": not set(counts[0].missing + counts[1].missing).isdisjoint(counts[0].ids),
        "members": _members(comparison),
        "utterances": _utterances(comparison, confusions),
        "confusions": {name: _listed(kind) for name, kind in vars(confusions).items()},
    }


def _asset(name: str) -> str:
    return (files("wfstadapt.evaluation.comparison") / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def render_report(
    comparison: Comparison,
    reference_name: str = "the references",
    audio: Mapping[str, bytes] | None = None,
) -> str:
    old, new = comparison.old, comparison.new
    content = _data(comparison, reference_name)
    if audio:
        sounds = (audio.get(utterance, b"") for utterance in old.counts.ids)
        content["utterances"]["audio"] = [base64.b64encode(sound).decode() for sound in sounds]
    data = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
    style = _asset("report.css")
    script = "\n".join(['"use strict";', *(_asset(f"{name}.js") for name in _SCRIPTS)])
    return Template(_asset("report.html")).substitute(
        title=html.escape(f"{old.name} and {new.name}"),
        unit="character" if comparison.characters else "word",
        rates=f"{old.counts.wer:.2f}% and {new.counts.wer:.2f}%",
        style=style,
        style_digest=_digest(style),
        script=script,
        script_digest=_digest(script),
        # With no `<` left, nothing in the data can end its element or open a comment.
        data=data.replace("<", "\\u003c"),
    )


def write_report(
    comparison: Comparison,
    path: StrPath,
    reference_name: str = "the references",
    *,
    audio: Mapping[str, bytes] | None = None,
) -> None:
    """Write `comparison` to `path` as one self-contained HTML page.

    `reference_name` is what the page calls the references. `audio` has the bytes of an MP3 file for
    each utterance id that can be played.
    """
    page = render_report(comparison, reference_name, audio)
    with open_sink(path) as sink:
        # A file's name need not be valid UTF-8.
        sink.write(page.encode(errors="replace"))
