"""`pronounce` on words hidden from PocketSphinx's dictionary, beside Phonetisaurus.

A checksum of the word puts one in forty into `test` and one in forty into `dev`. Neither program
trains on those. A guess is right if the dictionary has it among the word's pronunciations.

    python tools/benchmarks/pronounce.py work --phonetisaurus OTHER_VENV/bin/phonetisaurus
"""

import argparse
import json
import shlex
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import kaldialign
import pocketsphinx
from measure import measure

SPLITS = {0: "test", 1: "dev"}
BEST = 3

Lexicon = dict[str, list[list[str]]]


def parse(lines: Iterable[str]) -> Lexicon:
    lexicon = defaultdict(list)
    for word, *phones in map(str.split, lines):
        lexicon[word.partition("(")[0]].append(phones)
    return lexicon


def write_splits(work: Path) -> dict[str, Lexicon]:
    dictionary = Path(pocketsphinx.get_model_path(), "en-us/cmudict-en-us.dict")
    splits: dict[str, Lexicon] = defaultdict(dict)
    for word, variants in parse(dictionary.read_text().splitlines()).items():
        splits[SPLITS.get(zlib.crc32(word.encode()) % 40, "train")][word] = variants
    for name, lexicon in splits.items():
        lines = (f"{word} {' '.join(phones)}\n" for word in lexicon for phones in lexicon[word])
        (work / f"{name}.dict").write_text("".join(lines))
        (work / f"{name}.words").write_text("".join(f"{word}\n" for word in lexicon))
    return splits


def accuracy(guesses: Lexicon, truth: Lexicon) -> dict[str, float]:
    right = among = errors = phones = 0
    for word, variants in truth.items():
        guessed = guesses.get(word, [[]])
        right += guessed[0] in variants
        among += any(guess in variants for guess in guessed)
        distance, length = min(
            (kaldialign.edit_distance(said, guessed[0])["total"], len(said)) for said in variants
        )
        errors, phones = errors + distance, phones + length
    return {
        "words": len(truth),
        "right %": round(100 * right / len(truth), 2),
        f"among the best {BEST} %": round(100 * among / len(truth), 2),
        "phone errors %": round(100 * errors / phones, 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="where the splits and guesses are kept")
    parser.add_argument("--split", choices=list(SPLITS.values()), default="test")
    parser.add_argument("--phonetisaurus", metavar="PROGRAM", help="measure it, in place of ours")
    arguments = parser.parse_args()
    work, split = arguments.work, arguments.split
    work.mkdir(parents=True, exist_ok=True)
    truth = write_splits(work)[split]
    with TemporaryDirectory() as cache:
        if peer := arguments.phonetisaurus:
            name, peer = "phonetisaurus", shlex.quote(peer)
            training = f"{peer} train --model peer.fst train.dict"
            guessing = f"{peer} predict --model peer.fst --nbest {BEST} <{split}.words"
        else:
            name = "wfstadapt"
            ours = (
                f"XDG_CACHE_HOME={shlex.quote(cache)} {shlex.quote(sys.executable)} -m wfstadapt "
                f"pronounce --lexicon train.dict -n {BEST} --no-probabilities"
            )
            training, guessing = f"echo zyzzyva | {ours} -", f"{ours} {split}.words"
        output = f"{name}.{split}.dict"
        seconds = {"training CPU s": round(measure(training, work).cpu, 1)}
        measure(f"{guessing} >{output}", work)
    guesses = parse((work / output).read_text().splitlines())
    print(json.dumps({"program": name, **accuracy(guesses, truth), **seconds}))


if __name__ == "__main__":
    main()
