"""Adapting a Vosk model with HCLr.fst and Gr.fst: time, memory, and what its own client then says.

The text is made up of the model's own words, and the new words of halves of them. The speech is
synthetic: espeak-ng reads such sentences in the given voice.

    python tools/benchmarks/vosk_model.py MODEL_FOLDER work --voice ko
"""

import argparse
import filecmp
import json
import os
import random
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from measure import measure

NEW_WORDS, SENTENCES, COMMON_WORDS = 5000, 10_000, 5000
JOBS = {"unchanged": [], "old_words": ["old.txt"], "new_words": ["new.txt"]}


def recognizer(folder: Path):
    from wfstadapt.recognizers.vosk.recognizer import VoskLookahead

    return VoskLookahead(folder)


def write_texts(model: Path, work: Path, utterances: int) -> None:
    import numpy as np

    rng, old = random.Random(0), recognizer(model)
    base, known = old.language_model(), old.words()
    likeliest = np.argsort(-base.log10[1 : len(base.vocabulary) + 1])[:COMMON_WORDS]
    common = [w for i in likeliest if (w := base.vocabulary[i]).isalpha() and len(w) > 1]
    new: dict[str, None] = {}
    while len(new) < NEW_WORDS:
        first, second = rng.sample(common, 2)
        if (word := first[: len(first) // 2 + 1] + second[(len(second) - 1) // 2 :]) not in known:
            new[word] = None

    def around(word: str) -> str:
        return " ".join([*rng.sample(common, 2), word, *rng.sample(common, 2)]) + "\n"

    for name, words in (("old", common), ("new", list(new))):
        text = [around(words[n % len(words)]) for n in range(SENTENCES)]
        (work / f"{name}.txt").write_text("".join(text))
    # Other sentences than the text's, so that a word is not told by its neighbours.
    (work / "spoken.txt").write_text("".join(map(around, rng.sample(list(new), utterances))))


def adapt(model: Path, work: Path, job: str) -> None:
    from wfstadapt import adapt_recognizer

    texts = [work / name for name in JOBS[job]]
    # With no weights, made-up sentences would be taken for a list.
    result = adapt_recognizer(model, work / job, texts=texts, weights=[0.5, 0.5])
    (work / f"{job}.json").write_text(json.dumps(result.figures | {"order": result.model.order}))


def speak(sentence: str, voice: str, rate: int, work: Path):
    import soundfile
    import soxr

    path = work / "speech.wav"
    subprocess.run(["espeak-ng", "-v", voice, "-s", "140", "-w", path, sentence], check=True)
    samples, own_rate = soundfile.read(path, dtype="float32")
    return soxr.resample(samples, own_rate, rate)


def decode(model: Path, work: Path, voice: str) -> None:
    sentences = (work / "spoken.txt").read_text().splitlines()
    folders = {"original": model} | {job: work / job for job in JOBS}
    clients = {name: recognizer(folder).client() for name, folder in folders.items()}
    said, audio = {name: [] for name in clients}, 0
    for sentence in sentences:
        samples = speak(sentence, voice, rate := clients["original"].sample_rate, work)
        audio += len(samples) / rate
        # They take turns, so that all feel a drift in the machine's speed.
        for name, client in clients.items():
            said[name].append(client.recognize(samples).words)
    seconds = {name: client.seconds for name, client in clients.items()}
    print(f"{len(sentences)} utterances, {audio:.0f} s of synthetic speech, a new word in each")
    for name, results in said.items():
        pairs = list(zip(sentences, results, strict=True))
        new = [w for text, words in pairs for w in words if w.word == text.split()[2]]
        right = sum(len({w.word for w in words} & set(text.split())) for text, words in pairs)
        same = sum(
            [w[:3] for w in ours] == [w[:3] for w in theirs]
            for ours, theirs in zip(results, said["original"], strict=True)
        )
        print(
            f"{name}: {seconds[name]:.1f} CPU s ({seconds[name] / seconds['original']:.2f} times), "
            f"{same} with the original's words and times, {right} words found, {len(new)} new",
            *new[:1],
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--voice", required=True, help="espeak-ng's name of the language")
    parser.add_argument("--utterances", type=int, default=24)
    parser.add_argument("--stage", choices=["texts", *JOBS, "decode"], help="run only this")
    args = parser.parse_args()
    args.work.mkdir(exist_ok=True)
    if args.stage == "texts":
        return write_texts(args.model, args.work, args.utterances)
    if args.stage == "decode":
        return decode(args.model, args.work, args.voice)
    if args.stage:
        shutil.rmtree(args.work / args.stage, ignore_errors=True)
        return adapt(args.model, args.work, args.stage)
    # Pronunciations are learned anew, as on a user's first run.
    os.environ["XDG_CACHE_HOME"] = str(args.work.absolute() / "cache")
    shutil.rmtree(args.work / "cache", ignore_errors=True)
    stage = shlex.join([sys.executable, *sys.argv, "--stage"])
    measure(f"{stage} texts", Path())
    for job in JOBS:
        run = measure(f"{stage} {job}", Path())
        names = [p.relative_to(args.model) for p in args.model.rglob("*") if p.is_file()]
        changed = filecmp.cmpfiles(args.model, args.work / job, names, shallow=False)[1]
        print(
            f"{job}: {run.cpu:.1f} CPU s, {run.wall:.1f} s, {run.megabytes:.0f} MB, changed",
            *changed,
            (args.work / f"{job}.json").read_text(),
            flush=True,
        )
    return decode(args.model, args.work, args.voice)


if __name__ == "__main__":
    main()
