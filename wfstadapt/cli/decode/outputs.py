"""What `decode` writes with a model in place of a graph."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import click

from wfstadapt.errors import InputError, logger
from wfstadapt.formats.fst.symbols import SymbolTable, write_symbols
from wfstadapt.formats.io.pipes import feeds_command
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.streams import is_stream_name
from wfstadapt.formats.kaldi.specifiers import parse_wspecifier
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.nbest_table import write_nbest_table
from wfstadapt.formats.lattice.table import LatticeWriter, open_lattice_writer
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.lattice.word_times import Ctm
from wfstadapt.search.ctc_search import CtcSearch
from wfstadapt.search.result import Recognized


@dataclass(frozen=True)
class Outputs:
    text: str
    lattices: str | None
    write_words: str | None
    ctm: str | None
    frame_shift: float
    nbest: str | None
    count: int

    @property
    def need_lattices(self) -> bool:
        return bool(self.lattices or self.ctm or self.nbest)

    @property
    def words_file(self) -> str | None:
        """Where the labels of the lattices go, if there is a place for them."""
        if self.write_words or not self.lattices:
            return self.write_words
        name = parse_wspecifier(self.lattices).name.split(",")[0]
        is_file = not (is_stream_name(name) or feeds_command(name))
        return f"{name.rstrip('/')}.words.txt" if is_file else None

    def _write_words(self, table: SymbolTable, given: SymbolTable | None) -> None:
        if not self.write_words and given is not None and len(table) == len(given):
            return
        if self.words_file is None:
            cause = "the lattices have words that --words lacks"
            raise InputError(cause, "Give --write-words FILE for the longer table.")
        write_symbols(table, self.words_file)
        if not self.write_words:
            logger.info(f"the lattices' --words table is {self.words_file}")

    def write(
        self, results: Iterable[Recognized], search: CtcSearch, words: SymbolTable | None
    ) -> list[str]:
        """Return the utterances that could not be decoded. They get empty entries."""
        ctm, lists, failed = Ctm(self.frame_shift), [], []

        def transcripts(writer: LatticeWriter | None) -> Iterator[tuple[str, tuple[str, ...]]]:
            any_decoded = False
            for result in results:
                any_decoded |= result.error is None
                if result.error:
                    failed.append(result.key)
                    click.echo(f"Error: {result.error}", err=True)
                if writer:
                    writer.write(result.lattice or Lattice.empty(result.key))
                if self.ctm and (aligned := result.alignment):
                    ctm.add(aligned.lattice, aligned.best_path(), result.words, result.confidences)
                if self.nbest and result.alignment:
                    lists.append((result.key, result.nbest(self.count)))
                yield result.key, result.words
            if not any_decoded:
                raise InputError("no utterance could be decoded", "Check the matrices.")

        with ExitStack() as stack:
            writer = None
            if self.lattices:
                opened = open_lattice_writer(
                    self.lattices, search.words, frame_shift=self.frame_shift
                )
                writer = stack.enter_context(opened)
            write_transcripts(transcripts(writer), self.text)
        if self.lattices:
            self._write_words(search.words, words)
        if self.ctm:
            write_text(self.ctm, ctm.text())
        if self.nbest:
            write_nbest_table(lists, self.nbest)
        return failed


def refuse_failures(failed: list[str], rspecifier: str) -> None:
    if failed:
        cause = f"{listing(failed)} could not be decoded"
        raise InputError(cause, "The other utterances were written.", path=rspecifier)
