"""The commands that real_speech.py runs. One whose output is there already is not run again."""

import re
import shlex
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import numpy as np

import wfstadapt as wa

# Expected errors are summed over so many hypotheses of each lattice.
HYPOTHESES = 40


def _name(*parts: object) -> str:
    text = " ".join(part.name if isinstance(part, Path) else str(part) for part in parts)
    return re.sub(r"\W+", "-", text)


class Work:
    """The models, which both decoders share."""

    def __init__(self, speech: Path, folder: Path, general: Path) -> None:
        self.set, self.folder, self.general = speech, folder, general
        folder.mkdir(parents=True, exist_ok=True)

    def made(self, name: str, *arguments: object, flag: str | None = "-o") -> Path:
        if not (output := self.folder / name).exists():
            words = list(map(str, [*arguments, *([flag] if flag else []), output]))
            print("wfstadapt", shlex.join(words), file=sys.stderr, flush=True)
            command = [sys.executable, "-P", "-m", "wfstadapt", *words]
            if subprocess.run(command, stdout=sys.stderr).returncode:
                raise SystemExit(f"wfstadapt {arguments[0]} failed")
        return output

    def binary(self, folder: Path) -> Path:
        return self.made(f"{folder.name}.lm", "convert", folder / "lm.arpa.gz", flag=None)

    @cached_property
    def plain(self) -> Path:
        sources = "--base", self.general, "--documents", self.set / "documents"
        return self.binary(self.made("plain", "adapt", *sources, "--no-auto"))

    @cached_property
    def sentences(self) -> Path:
        return self.made("documents.tsv", "prepare", self.set / "documents", "--for", self.plain)

    def fitted(self, method: str, tune: Path | None = None) -> Path:
        kind, *options = method.split()
        tune = tune or self.set / "dev"
        given = "--by", "document", "--base", self.plain, "--tune", tune
        return self.made(_name(method, tune), "fit", kind, self.sentences, *given, *options)


class _Decoder:
    name: str

    def __init__(self, work: Work, split: str) -> None:
        self.work, self.split = work, split
        self.references = work.set / split / "text"

    def _first_pass(self, split: str) -> tuple[Path, Path]:
        """The lattices of the plain mixture, and the model as it is in them."""
        raise NotImplementedError

    def _words(self, lattices: Path) -> Path:
        return Path(f"{lattices}.words.txt")

    def self_adapted(self, split: str, *options: str) -> Path:
        lattices, base = self._first_pass(split)
        given = "--base", base, "--exact-old", "--words", self._words(lattices), *options
        name = _name("self", self.name, split, *options)
        if not (self.work.folder / name / "lm.arpa.gz").exists():
            # Its folder is there from the first stage on.
            self.work.made(f"{name}.run", "self-adapt", *given, "--lattices", lattices).rename(
                self.work.folder / name
            )
        return self.work.binary(self.work.folder / name)

    def results(self, lattices: Path) -> tuple[Path, float]:
        """The best paths, and the errors that the lattices' posteriors expect."""
        best, total = lattices.with_suffix(".hyp"), lattices.with_suffix(".expected")
        if not total.exists():
            words, said = (
                wa.read_symbols(self._words(lattices)),
                wa.read_transcripts(self.references),
            )
            heard, expected = {}, 0.0
            for lattice in wa.read_lattices(lattices, words):
                paths = wa.nbest(lattice, HYPOTHESES)
                texts = [[words.symbols[label] for label in path.labels.tolist()] for path in paths]
                ranked = {f"{rank:03d}": text for rank, text in enumerate(texts or [[]])}
                errors = wa.word_errors(dict.fromkeys(ranked, said[lattice.key]), ranked)
                costs = np.array([path.cost for path in paths] or [0])
                expected += np.average(errors.utterance_errors, weights=np.exp(costs[0] - costs))
                heard[lattice.key] = ranked["000"]
            wa.write_transcripts(heard.items(), best)
            total.write_text(f"{expected}\n")
        return best, float(total.read_text())


class Wav2Vec2(_Decoder):
    """Every row is a first pass over the stored scores."""

    name = "wav2vec2"

    def __init__(self, work: Work, split: str, tokens: Path, acoustic: str) -> None:
        super().__init__(work, split)
        self._tokens, self._acoustic = tokens, acoustic
        scores, said = work.set / "dev/wav2vec2.npz", work.set / "dev/text"
        tuning = "--tokens", tokens, "--tune", scores, "--tune-text", said
        rest = "-o", work.folder / "tuned.hyp"
        self._weights = work.made(
            "decode.json", "decode", work.plain, scores, *tuning, *rest, flag="--settings"
        )

    def decode(
        self, model: Path, *options: str, context: Path | None = None, split: str | None = None
    ) -> Path:
        data = self.work.set / (split or self.split)
        name = _name(self.name, data, model, *options)
        given = "--tokens", self._tokens, "--settings", self._weights, *options
        if model.is_dir() or options:
            given += "--context", context or data
        lattices = self.work.folder / f"{name}.lat"
        given += "--write-words", self._words(lattices), "-o", lattices.with_suffix(".txt")
        scores = data / "wav2vec2.npz"
        return self.work.made(lattices.name, "decode", model, scores, *given, flag="--lattices")

    def _first_pass(self, split: str) -> tuple[Path, Path]:
        return self.decode(self.work.plain, split=split), self.work.plain

    def after_audio(self, base: Path) -> Path:
        given = "--recognizer", self._acoustic, "--base", base, "--audio", self.work.set / "dev"
        adapted = self.work.made(_name("audio", self.name, base), "adapt", *given)
        return self.decode(self.work.made(f"{adapted.name}.lm", "convert", adapted, flag=None))


class Sphinx(_Decoder):
    """It takes one trigram, so the other models rescore the plain mixture's lattices."""

    name = "pocketsphinx"

    def __init__(self, work: Work, split: str, utterances: int) -> None:
        super().__init__(work, split)
        self._utterances = utterances
        self.references = self._part(split) / "text"
        sources = "--recognizer", self.name, "--documents", work.set / "documents"
        self._recognizer = work.made(self.name, "adapt", *sources, "--no-auto")

    def _part(self, split: str) -> Path:
        """The first utterances, so that they are still one recording."""
        whole, part = (self.work.set / split).resolve(), self.work.folder / f"{split}-part"
        part.mkdir(exist_ok=True)
        lines = (whole / "wav.scp").read_text().splitlines()[: self._utterances]
        files = dict(line.split(maxsplit=1) for line in lines)
        (part / "wav.scp").write_text("".join(f"{key} {whole / files[key]}\n" for key in files))
        said = wa.read_transcripts(whole / "text")
        wa.write_transcripts(((key, said[key]) for key in files), part / "text")
        return part

    def _transcribed(self, recognizer: Path, split: str) -> Path:
        lattices = self.work.folder / f"{_name(recognizer, split)}.lat"
        outputs = "--write-words", Path(f"{lattices}.words.txt"), "-o", lattices.with_suffix(".txt")
        given = recognizer, self._part(split), *outputs
        return self.work.made(lattices.name, "transcribe", *given, flag="--lattices")

    def _first_pass(self, split: str) -> tuple[Path, Path]:
        return self._transcribed(self._recognizer, split), self._recognizer

    def _words(self, lattices: Path) -> Path:
        own = super()._words(lattices)
        return own if own.exists() else super()._words(self._first_pass(self.split)[0])

    def decode(self, model: Path, *options: str, context: Path | None = None) -> Path:
        lattices, old = self._first_pass(self.split)
        given = "--words", self._words(lattices), "--old", old, "--exact-old", "--new", model
        if model.is_dir() or options:
            given += "--context", context or self.work.set / self.split, *options
        name = _name(self.name, self.split, model, *options)
        rescored = self.work.made(f"{name}.lat", "rescore", *given, lattices, flag=None)
        # They are large, and only their results are needed again.
        self.results(rescored)
        rescored.write_bytes(b"")
        return rescored

    def after_audio(self, _: Path) -> Path:
        """A first pass of its own, by the recogniser that has the plain mixture already."""
        given = "--recognizer", self._recognizer, "--audio", self._part("dev")
        return self._transcribed(self.work.made("audio-pocketsphinx", "adapt", *given), self.split)
