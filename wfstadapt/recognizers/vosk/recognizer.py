"""Vosk's two kinds of model, with its client and the weight that it keeps."""

import tempfile
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import read_fst
from wfstadapt.formats.io.source import open_source
from wfstadapt.recognizers.kaldi.base import KaldiBased
from wfstadapt.recognizers.kaldi.files import Files, find_lang, rows_of, write_rows
from wfstadapt.recognizers.kaldi.static import StaticRecognizer
from wfstadapt.recognizers.recognizer import Client, Settings
from wfstadapt.recognizers.vosk.checks import check_files, check_inputs, require
from wfstadapt.recognizers.vosk.client import VoskClient
from wfstadapt.recognizers.vosk.files import (
    DECODER_OPTIONS,
    is_flat,
    option_of,
    positive_option,
    vosk_files,
)
from wfstadapt.recognizers.vosk.lookahead import LookaheadRecognizer

_SCALE = "acoustic-scale"
_FACTORS = (1, 0.7, 0.85, 1.2, 1.4)


class _Vosk(KaldiBased):
    @abstractmethod
    def _check_graph(self) -> None: ...

    @property
    def tunable(self) -> Mapping[str, Sequence[float]]:
        """The flat layout has no file for the decoder's options."""
        if is_flat(self.files):
            return {}
        scale = positive_option(self.folder / DECODER_OPTIONS, _SCALE, 0.1)
        return {_SCALE: [scale, *(round(scale * factor, 4) for factor in _FACTORS[1:])]}

    def _write_options(self, folder: Path, settings: Settings) -> None:
        if unknown := settings.keys() - self.tunable.keys():
            raise InputError(f"this model cannot keep the weight {min(unknown)}", path=self.folder)
        rows = [row for _, row in rows_of(self.folder / DECODER_OPTIONS)]
        rows = [row for row in rows if option_of(" ".join(row))[0] not in settings]
        rows += [[f"--{name}={value:g}"] for name, value in settings.items()]
        write_rows(folder / DECODER_OPTIONS, rows)

    def keep(self, settings: Settings) -> None:
        if settings:
            self._write_options(self.folder, settings)

    def _sample_rate(self) -> int:
        folder = self.folder if is_flat(self.files) else self.folder / "conf"
        paths = [folder / "mfcc.conf", folder / "fbank.conf"]
        if not (found := [path for path in paths if path.is_file()]):
            require(paths[0])
        return max(round(positive_option(found[0], "sample-frequency", 16000)), 1)

    def client(self, settings: Settings | None = None) -> Client:
        # The checks read the graphs, which then need not stay in memory beside the client's.
        checked = type(self)(self.folder)
        check_files(checked)
        checked._check_graph()
        del checked
        if not settings:
            return VoskClient(self.folder, self._sample_rate(), self.folder)
        # The client takes options only from the folder, so it gets one of links to this.
        with tempfile.TemporaryDirectory() as name:
            self._write_options(linked := Path(name), settings)
            for path in (*self.folder.iterdir(), *(self.folder / "conf").iterdir()):
                if not (link := linked / self.files.name(path)).exists():
                    link.symlink_to(path.absolute())
            return VoskClient(linked, self._sample_rate(), self.folder)


class VoskLookahead(_Vosk, LookaheadRecognizer):
    kind = "vosk"

    @classmethod
    def find(cls, folder: Path) -> Files | None:
        files = vosk_files(folder)
        # Where there are both, the client takes HCLG.fst.
        if files is None or (files.graph / "HCLG.fst").is_file():
            return None
        return files if any((files.graph / n).is_file() for n in ("HCLr.fst", "Gr.fst")) else None

    def _check_graph(self) -> None:
        graph = self.files.graph
        for name in ("HCLr.fst", "Gr.fst", "disambig_tid.int"):
            require(graph / name)
        check_inputs(self, self.hcl.fst, graph / "HCLr.fst", with_marks=True)
        if self.labels.inner.max() <= 0:
            raise InputError("it has no word of HCLr.fst", path=graph / "Gr.fst")


class VoskStatic(_Vosk, StaticRecognizer):
    kind = "vosk-hclg"

    @classmethod
    def find(cls, folder: Path) -> Files | None:
        files = vosk_files(folder)
        if files is None or not (files.graph / "HCLG.fst").is_file():
            return None
        return replace(files, lang=find_lang(folder, files.graph))

    def _check_graph(self) -> None:
        with open_source(self.hclg) as source:
            fst = read_fst(source)
        check_inputs(self, fst, self.hclg, with_marks=False)
        table = fst.output_symbols or self.words_file()
        if fst.olabel.max(initial=0) >= table.next_label:
            raise InputError(f"it has words that {table.name} lacks", path=self.hclg)
