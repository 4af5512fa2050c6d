"""Make the table of the studies from a checkout of the Schema-Guided Dialogue set.

The set is by Rastogi et al. (Google), under CC BY-SA 4.0:
https://github.com/google-research-datasets/dstc8-schema-guided-dialogue

Each turn in its folders train and dev becomes a row, in spoken form. Whole dialogues are dealt to
new splits, so that every service is met in training. Neither the splits nor every spelling are
those of the table behind our published figures; --like copies the splits from a table.
"""

import argparse
import bz2
import gzip
import hashlib
import json
import lzma
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from wfstadapt import InputError, TextOptions, read_table

COLUMNS = ("split", "id", "document", "topic", "role", "text", "tagged")
# Dialogues in each held-out split, of every 14,000.
HELD_OUT = {"dev": 100, "test": 200, "unlabelled_a": 800, "unlabelled_b": 200}
GROUPS = {
    "household": "alarm banks calendar homes services weather",
    "leisure": "events media movies music restaurants",
    "travel": "buses flights hotels rentalcars ridesharing travel",
}
GROUP_OF = {service: group for group, names in GROUPS.items() for service in names.split()}

SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen"
    " fifteen sixteen seventeen eighteen nineteen"
)
TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
SCALES = {10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}


def cardinal(digits: str | int) -> str:
    number = int(digits)
    for scale, name in SCALES.items():
        if number >= scale:
            many, rest = divmod(number, scale)
            tail = f" {'and ' * (rest < 100)}{cardinal(rest)}" if rest else ""
            return f"{cardinal(many)} {name}{tail}"
    if number < 20:
        return SMALL.split()[number]
    return TENS.split()[number // 10 - 2] + (f" {cardinal(number % 10)}" if number % 10 else "")


def ordinal(digits: str) -> str:
    *start, last = cardinal(digits).split()
    return " ".join([*start, ORDINALS.get(last) or re.sub("y$", "ie", last) + "th"])


def money(dollars: str, cents: str | None) -> str:
    return f"{cardinal(dollars)} dollars {cardinal(cents) if int(cents or 0) else ''}"


def clock(hours: str, minutes: str) -> str:
    after = f"{'oh ' * (int(minutes) < 10)}{cardinal(minutes)}" if int(minutes) else ""
    return f"{cardinal(hours)} {after}"


RULES = [
    (r"(?<=\d)\s*([ap])\.?m\b", lambda letter: f"{letter} m"),
    (r"\$(\d+)(?:\.(\d\d?))?", money),
    (r"(\d+):(\d\d)", clock),
    (r"(\d+)(?:st|nd|rd|th)\b", ordinal),
    (
        r"(\d+)\.(\d+)",
        lambda whole, part: f"{cardinal(whole)} point {' '.join(map(cardinal, part))}",
    ),
    (r"(\d+)", cardinal),
    ("%", lambda: "percent"),
    ("&", lambda: "and"),
]
COMPRESSORS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def spelled_out(text: str) -> str:
    text = re.sub(r"(?<=\d),(?=\d{3})", "", text.lower())
    for pattern, say in RULES:
        text = re.sub(pattern, lambda found, say=say: f" {say(*found.groups())} ", text)
    return re.sub(r"[\[\]<>]", " ", text)


def spoken_forms(texts: set[str]) -> dict[str, str]:
    """Numbers are spelled out here, and wfstadapt's normalisation does the rest."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "texts.jsonl")
        path.write_text("".join(json.dumps({"text": spelled_out(t)}) + "\n" for t in texts))
        spoken = read_table(path, TextOptions(normalize=True)).column("text")
    return dict(zip(texts, spoken, strict=True))


def pieces_of(turn: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each stretch of text, after its slot or "". Of spans that overlap, the first is marked."""
    spans = [span for frame in turn["frames"] for span in frame.get("slots", ())]
    utterance, done = turn["utterance"], 0
    for span in sorted(spans, key=lambda span: span["start"]):
        if span["start"] >= done:
            yield "", utterance[done : span["start"]]
            done = span["exclusive_end"]
            yield span["slot"], utterance[span["start"] : done]
    yield "", utterance[done:]


def rows_of(
    document: str, dialogue: dict[str, Any], spoken: Mapping[str, str]
) -> Iterator[tuple[str, ...]]:
    """A turn that touches two services has the topic of its first frame."""
    for place, turn in enumerate(dialogue["turns"]):
        service = turn["frames"][0]["service"].partition("_")[0].lower()
        topic = f"{GROUP_OF.get(service, 'other')}/{service}"
        if pieces := [(slot, spoken[text]) for slot, text in pieces_of(turn) if spoken[text]]:
            text = " ".join(words for _, words in pieces)
            tagged = " ".join(f"[{slot} {words}]" if slot else words for slot, words in pieces)
            yield f"{document}_{place:02}", document, topic, turn["speaker"].lower(), text, tagged


def read_dialogues(checkout: Path) -> dict[str, list[tuple[str, ...]]]:
    dialogues = {}
    for folder in ("train", "dev"):
        for path in sorted((checkout / folder).glob("dialogues_*.json")):
            try:
                listed = json.loads(path.read_bytes())
                turns = (turn for dialogue in listed for turn in dialogue["turns"])
                texts = {text for turn in turns for _, text in pieces_of(turn)}
                spoken = spoken_forms(texts) if texts else {}
                for dialogue in listed:
                    document = f"{folder}_{dialogue['dialogue_id']}"
                    dialogues[document] = list(rows_of(document, dialogue, spoken))
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                cause = f"this is not a file of the set ({error!r})"
                raise InputError(cause, "Check it out again.", path=path) from error
    if not dialogues:
        raise InputError("it has no train/dialogues_*.json", "Name the checkout.", path=checkout)
    return dialogues


def write_table(rows: list[tuple[str, ...]], output: str) -> None:
    content = "".join("\t".join(row) + "\n" for row in rows).encode()
    if output == "-":
        sys.stdout.buffer.write(content)
        return
    path, unfinished = Path(output), Path(f"{output}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(COMPRESSORS.get(path.suffix, bytes)(content))
        unfinished.replace(path)
    except OSError as error:
        if unfinished.is_file():
            unfinished.unlink()
        cause = f"it cannot be written: {error.strerror}"
        raise InputError(cause, "Name another file.", path=path) from None


def dealt(documents: list[str]) -> dict[str, str]:
    """Each dialogue's split, in an order that looks random and is the same on every machine."""
    order = sorted(documents, key=lambda name: hashlib.sha256(name.encode()).digest())
    held = [name for name, n in HELD_OUT.items() for _ in range(-(-n * len(order) // 14_000))]
    return {name: held[i] if i < len(held) else "train" for i, name in enumerate(order)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path)
    parser.add_argument("-o", "--output", required=True, help="the table, such as sgd.tsv.gz")
    parser.add_argument("--like", help="keep just the dialogues of this table, in its splits")
    arguments = parser.parse_args()
    try:
        dialogues = read_dialogues(arguments.checkout)
        if arguments.like:
            like = read_table(arguments.like, need_text=False)
            splits = dict(zip(like.column("document"), like.column("split"), strict=True))
        else:
            splits = dealt(list(dialogues))
        rows = [(split, *row) for name, split in splits.items() for row in dialogues.get(name, ())]
        write_table([COLUMNS, *rows], arguments.output)
    except InputError as error:
        raise SystemExit(f"error: {error}") from None


if __name__ == "__main__":
    main()
