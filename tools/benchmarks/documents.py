"""Speed, memory and coverage of `prepare` on a folder of plain English text.

The goals are 200,000 words a CPU second, memory that does not grow with the input, and under 0.02%
of words with anything but letters and apostrophes. --sample prints changed sentences to read, and
--nemo puts nemo-text-processing beside them.
"""

import argparse
import json
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from measure import measure

PROGRAM = f"{shlex.quote(sys.executable)} -m wfstadapt prepare --jobs 1"
NEMO = """
import json, sys, time
from nemo_text_processing.text_normalization.normalize import Normalizer
normalizer = Normalizer(input_case="cased", lang="en", cache_dir=sys.argv[1])
started = time.process_time()
said = [normalizer.normalize(sentence) for sentence in json.load(sys.stdin)]
print(json.dumps([said, time.process_time() - started]))
"""


def speed(documents: Path, model: Path | None, repeats: int) -> None:
    folder = shlex.quote(str(documents.resolve()))
    words = sum(len(path.read_bytes().split()) for path in documents.iterdir())
    jobs = {"folder": (f"{PROGRAM} {folder}", 1)}
    if model:
        jobs["--for"] = f"{PROGRAM} {folder} --for {shlex.quote(str(model.resolve()))}", 1
    jobs["pipe"] = f"for _ in $(seq {repeats}); do cat {folder}/*; done | {PROGRAM} -", repeats
    with tempfile.TemporaryDirectory() as scratch:
        for name, (command, times) in jobs.items():
            run = measure(f"{command} -o out.txt", Path(scratch), cores=1)
            with Path(scratch, "out.txt").open() as lines:
                odd = sum(len(re.findall(r"\S*[^a-z'\s]\S*", line)) for line in lines)
            print(
                f"{name:7} {times * words:9} words  {times * words / run.cpu:7.0f} a CPU second  "
                f"{run.megabytes:4.0f} MB  {odd / (times * words):.4%} not plain letters"
            )


def sample(documents: Path, size: int, seed: int, nemo: str | None) -> None:
    from wfstadapt.language.documents.plain import plain_paragraphs
    from wfstadapt.language.spoken.readings import with_reading
    from wfstadapt.language.spoken.scoring import spoken_for_scoring
    from wfstadapt.language.spoken.sentences import sentences, tidy
    from wfstadapt.language.spoken.verbalizer import Verbalizer

    written = [
        sentence
        for path in sorted(documents.iterdir())
        for paragraph in plain_paragraphs(path.read_text().split("\n"))
        for sentence in sentences(tidy(paragraph))
    ]
    random.Random(seed).shuffle(written)
    say = Verbalizer("en").say
    chosen = list(islice((sentence for sentence in written if say(sentence) != sentence), size))
    verbalizer, started = Verbalizer("en"), time.process_time()
    ours = [with_reading(" ".join(verbalizer.sentences(sentence))) for sentence in chosen]
    seconds = time.process_time() - started
    for number, pair in enumerate(zip(chosen, ours, strict=True)):
        print(number, *pair, sep="\t")
    if nemo:
        cache = str(Path(tempfile.gettempdir(), "nemo-grammars"))
        answer = subprocess.check_output(
            [nemo, "-c", NEMO, cache], input=json.dumps(chosen).encode()
        )
        theirs, their_seconds = json.loads(answer.splitlines()[-1])
        sides = ({str(i): text.split() for i, text in enumerate(side)} for side in (chosen, theirs))
        said, heard = spoken_for_scoring(*sides)
        plain = [" ".join(re.findall(r"[\w']+", text.lower())) for text in theirs]
        for key in (key for key in said if said[key] != heard[key]):
            print(f"NeMo {key}", ours[int(key)], plain[int(key)], sep="\t")
        same = sum(a == b for a, b in zip(ours, plain, strict=True))
        accepted = sum(said[key] == heard[key] for key in said)
        print(f"NeMo: {same} of {len(chosen)} the same, {accepted} an accepted reading")
        print(f"CPU seconds: ours {seconds:.2f}, NeMo {their_seconds:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("documents", type=Path, help="such as ../shared/speech/earnings/documents")
    parser.add_argument("--model", type=Path, help="also time --for this model")
    parser.add_argument("--repeats", type=int, default=5, help="copies to send through a pipe")
    parser.add_argument("--sample", type=int, help="print this many changed sentences instead")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--nemo", metavar="PYTHON", help="a Python with nemo-text-processing")
    given = parser.parse_args()
    if given.sample:
        sample(given.documents, given.sample, given.seed, given.nemo)
    else:
        speed(given.documents, given.model, given.repeats)


if __name__ == "__main__":
    main()
