"""A bare Kaldi folder: final.mdl, and an HCLG.fst or a lang folder somewhere below it."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.recognizers.kaldi.files import Files, is_network, kaldi_files
from wfstadapt.recognizers.kaldi.static import StaticRecognizer
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.recognizers.vosk.files import vosk_files


class KaldiRecognizer(StaticRecognizer):
    kind = "kaldi"

    @classmethod
    def find(cls, folder: Path) -> Files | None:
        return None if vosk_files(folder) else kaldi_files(folder)

    def write(self, folder: Path, model: LanguageModel, new: Sequence[Pronunciation]) -> Record:
        """A recipe's folder may hold several models, graphs and lang folders."""
        record, files = super().write(folder, model, new), self.files
        if record["graph"] == "built":
            used = " and ".join(files.name(path) for path in (files.graph, files.lang) if path)
            note(f"adapted {used}, for {files.name(files.model)}; any others stay as they were")
        return record

    def client(self, settings: Settings | None = None) -> Client:
        files = self.files
        model = files.model.parent
        script = ["steps/nnet3/decode.sh" if is_network(files.model) else "steps/decode.sh"]
        if (model / "frame_subsampling_factor").is_file():
            script += ["--acwt", "1.0", "--post-decode-acwt", "10.0"]
        # The script finds the model in the folder above its output.
        graph, decoded = str(files.graph.absolute()), str(model.absolute() / "decode")
        commands = [[*script, graph, "DATA", decoded]]
        if files.lang and not self.hclg.is_file():
            folders = (str(files.lang.absolute()), str(model.absolute()), graph)
            scale = ["--self-loop-scale", "1.0"] if "--acwt" in script else []
            commands.insert(0, ["wfstadapt", "mkgraph", *scale, *folders])
        raise InputError(
            "a bare Kaldi folder does not say how its features are made, so it has no client",
            "In its recipe, with the features in the data folder DATA (and --online-ivector-dir "
            "if the model takes i-vectors), run:"
            + "".join(f"\n  {shlex.join(command)}" for command in commands),
            path=self.folder,
        )
