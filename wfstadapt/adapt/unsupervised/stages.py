"""The stages of a run on disk, each whole or absent, so that a stopped run can go on."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from zipfile import BadZipFile

from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses
from wfstadapt.adapt.unsupervised.pair_files import read_pairs, write_pairs
from wfstadapt.adapt.unsupervised.round_result import Choice, RoundResult
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.folder_sink import MANIFEST, check_output_folder, open_folder
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.lm.model import Record
from wfstadapt.lm.vocabulary import Vocabulary

_STAGES = "stages"
_RECORD = "stage.json"


@dataclass(frozen=True, eq=False)
class Stage:
    result: RoundResult
    figures: Record


class StageFolder:
    """`key` stands for the inputs and options. A stage with another key is made again."""

    def __init__(self, path: StrPath, key: str, vocabulary: Vocabulary) -> None:
        self._key, self._vocabulary = key, vocabulary
        self._stages = Path(path) / _STAGES
        check_output_folder(path)
        if not (Path(path) / MANIFEST).is_file():
            with open_folder(path):
                pass

    def load(self, number: int) -> Stage | None:
        folder = self._stages / str(number)
        if not (folder / _RECORD).is_file():
            return None
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            if record["key"] != self._key:
                note(f"{folder} was made from other inputs or options, so it is made again")
                return None
            hypotheses = Hypotheses.load(folder / "hypotheses.npz", self._vocabulary)
            pairs = read_pairs(folder / "pairs.tsv"), read_pairs(folder / "positive.tsv")
            return Stage(
                RoundResult(hypotheses, Choice(**record["choice"]), *pairs), record["figures"]
            )
        except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile, InputError):
            note(f"{folder} is damaged, so it is made again")
            return None

    def save(self, number: int, stage: Stage, keys: Sequence[str]) -> None:
        result = stage.result
        record = {"key": self._key, "choice": asdict(result.choice), "figures": stage.figures}
        self.drop_after(number)
        with open_folder(self._stages / str(number)) as folder:
            result.hypotheses.save(folder / "hypotheses.npz")
            write_transcripts(zip(keys, result.hypotheses.best, strict=True), folder / "text")
            write_pairs(result.regressions, folder / "pairs.tsv")
            write_pairs(result.positive, folder / "positive.tsv")
            write_text(folder / _RECORD, json.dumps(record, indent=1) + "\n")
        for decode in self._stages.glob(f"decode-*-{number}-*"):
            shutil.rmtree(decode)

    def drop_after(self, number: int) -> None:
        """Later stages were built on the one that is being replaced."""
        for record in self._stages.glob(f"*/{_RECORD}"):
            if record.parent.name.isdecimal() and int(record.parent.name) > number:
                shutil.rmtree(record.parent)

    def decode_folder(self, number: int, fold: int) -> Path:
        """Where a decoder command works. It is kept until the stage is whole."""
        return self._stages / f"decode-{self._key[:12]}-{number}-{fold}"
