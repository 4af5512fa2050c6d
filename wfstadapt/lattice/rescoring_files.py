"""Rescoring from file to file: lattices, and N-best lists in either form."""

from wfstadapt.errors import StrPath
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.lattice.nbest_table import read_nbest_table, write_nbest_table
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.lattice import nbest_lists
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.rescoring import RescoreOptions, Rescorer, Tally
from wfstadapt.lattice.spool import lattices_in
from wfstadapt.lm.model import Adapter, LanguageModel


def rescore_lattices(
    rspecifier: StrPath,
    wspecifier: StrPath,
    words: SymbolTable,
    old: LanguageModel | None,
    new: Adapter,
    context: Columns | None = None,
    options: RescoreOptions | None = None,
    nbest: bool = False,
) -> Tally:
    """With `nbest`, they are linear and keyed `utt-1`, `utt-2`; the output has the new ranks."""
    rescorer = Rescorer(words, old, new, options)
    weights = rescorer.options.lm_weight, rescorer.options.word_penalty
    with open_lattice_writer(wspecifier, words) as writer:
        if nbest:
            joined = nbest_lists.join_ranked(read_lattices(rspecifier, words))
            for lattice in rescorer.rescore(joined, context):
                for entry in nbest_lists.ranked_lattices(
                    lattice, rescorer.labels, nbest_lists.ALL, *weights
                ):
                    writer.write(entry)
        else:
            for lattice in rescorer.rescore(lattices_in(rspecifier, words), context):
                writer.write(lattice)
    return rescorer.tally


def rescore_nbest_table(
    path: StrPath,
    output: StrPath,
    words: SymbolTable | None,
    old: LanguageModel | None,
    new: Adapter,
    context: Columns | None = None,
    options: RescoreOptions | None = None,
) -> Tally:
    """A table of hypotheses, from any decoder. Its words need not be in `words`."""
    lists = read_nbest_table(path)
    words = nbest_lists.symbols_for(lists, words or SymbolTable({EPSILON: 0}, "the N-best lists"))
    rescorer = Rescorer(words, old, new, options)
    labels = rescorer.labels
    weights = rescorer.options.lm_weight, rescorer.options.word_penalty
    ranked = (
        (lattice.key, nbest_lists.hypotheses(lattice, labels, nbest_lists.ALL, *weights))
        for lattice in rescorer.rescore(nbest_lists.join_hypotheses(lists, labels), context)
    )
    write_nbest_table(ranked, output)
    return rescorer.tally
