"""How soon the search is ready for a model or a change to it, and what a long stream needs.

It takes the work folder of ctc_search.py, and uses the default options on one thread.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from ctc_search import SPEECH, prepared_model
from measure import measure, output_of

import wfstadapt as w
from wfstadapt.adapt.slots.swapping import swap_slots
from wfstadapt.adapt.slots.values import ValueList

# As `adapt` weighs the general model and the novels.
WEIGHTS = (0.22, 0.78)
FRAMES_A_MINUTE = 3000


def milliseconds(job: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        job()
        times.append(1000 * (time.process_time() - started))
    return round(float(np.median(times)), 1)


def resident_megabytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() >> 20


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("work", type=Path)
    options.add_argument("--general", type=Path, required=True, help="the general model")
    options.add_argument("--speech", type=Path, default=SPEECH)
    given = options.parse_args()
    work, novels = given.work.resolve(), given.speech.resolve() / "novels"
    merged_file = prepared_model(novels, work, str(given.general)).with_suffix(".lm")
    test, vocab = novels / "test/wav2vec2.npz", novels.parent / "vocab.json"
    run = f"{sys.executable} -m wfstadapt"
    np.save(work / "first.npy", next(w.read_matrices(test))[1])
    for name, matrices in {"the first utterance": "first.npy", "novels/test": test}.items():
        command = f"{run} decode {merged_file} {matrices} --tokens {vocab} --jobs 1 -o hyp.txt"
        print(f"{name}:", min((measure(command, work) for _ in range(3)), key=lambda m: m.wall))
    print(output_of(f"{run} wer {novels}/test/text hyp.txt", work).splitlines()[0])

    w.set_jobs(1)
    output_of(f"{run} train {novels}/documents/*.txt --normalize -o domain.lm", work)
    tokens, matrices = w.Tokens.read(vocab), list(w.read_matrices(test))
    general, domain, merged = map(w.load_model, (given.general, work / "domain.lm", merged_file))
    mixture = w.Mixture([general, domain], WEIGHTS)
    for name, model in {"merged": merged, "mixture": mixture}.items():
        searches = [w.CtcSearch(model, tokens) for _ in range(3)]
        taken = milliseconds(lambda left=searches: list(left.pop().decode_all(matrices)), 3)
        print(f"{name}, ms: {taken}")

    search = w.CtcSearch(mixture, tokens)
    taken = milliseconds(lambda: search.changed(mixture.reweighted([0.5, 0.5])).stream())
    print(f"new weights, ms: {taken}")
    (work / "marked.txt").write_text("call [name ann]\ncall [name bo] now\n")
    output_of(f"{run} fit slots marked.txt -o slots", work)
    slots, rng = w.load_model(work / "slots"), np.random.default_rng(0)
    for name, model in {"alone": slots, "with a base": slots.with_base(general, 0.5)}.items():
        letters = rng.choice(list("abcdefghilmnoprstu"), (5, 1000, 8))
        lists = [["".join(word) for word in listed] for listed in letters]

        def swap(old=model, left=lists, search=w.CtcSearch(model, tokens)) -> None:  # noqa: B008
            search.changed(swap_slots(old, {"name": ValueList.of(left.pop())})).stream()

        print(f"a new list of 1,000 names, {name}, ms: {milliseconds(swap)}")

    frames, stream = np.concatenate([matrix for _, matrix in matrices]), search.stream()
    for minute in range(120):
        stream.feed(
            frames.take(np.arange(FRAMES_A_MINUTE) + minute * FRAMES_A_MINUTE, 0, mode="wrap")
        )
        if (minute + 1) % 20 == 0:
            print(f"after {minute + 1} minutes of one stream: {resident_megabytes()} MB")


if __name__ == "__main__":
    main()
