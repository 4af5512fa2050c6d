from .adapt.boost.model import boost
from .adapt.classes import ClassOptions, fit_classes
from .adapt.clusters import ClusterOptions, fit_clusters
from .adapt.concepts import ConceptOptions, fit_concepts
from .adapt.conditions import fit_conditions
from .adapt.domain import adapt_to_domain
from .adapt.metadata import MetadataOptions, fit_metadata
from .adapt.output import save_adaptation
from .adapt.slots.fitting import fit_slots
from .adapt.slots.marks import read_marked
from .adapt.slots.swapping import swap_slots
from .adapt.slots.values import ValueList
from .adapt.topics.tuning import TopicOptions
from .adapt.unsupervised.loop import self_adapt
from .adapt.unsupervised.ngram_diff import Attractors
from .adapt.unsupervised.options import SelfAdaptOptions
from .adapt.unsupervised.pairs import regressions, scored_pairs
from .errors import InputError
from .evaluation.comparison.figures import Comparison
from .evaluation.comparison.page import write_report
from .evaluation.comparison.systems import Scoring, read_systems
from .evaluation.significance import improvement
from .evaluation.word_errors import word_errors
from .formats.fst.symbols import SymbolTable, read_symbols
from .formats.fst.transducer import Fst
from .formats.kaldi.matrices import read_matrices
from .formats.lattice.arrays import Lattice
from .formats.lattice.table import open_lattice_writer, read_lattices
from .formats.text.reading import Table, TextOptions, read_table
from .formats.text.transcripts import read_transcripts, write_transcripts
from .graph.ctc.building import build_ctc_graph
from .graph.ctc.decoder import CtcDecoder, SearchOptions
from .graph.ctc.folder import load_ctc_graph, save_ctc_graph
from .graph.ctc.tokens import Tokens
from .graph.grammar import GraphOptions
from .graph.lang.compiling import compile_lang
from .graph.lang.folder import read_lang
from .graph.lang.new_words import NewWords
from .graph.merged_g import MergedG
from .language.preparation import prepare
from .language.pronunciation.pronouncer import Pronouncer
from .lattice.paths import best_path, nbest
from .lattice.posteriors import confidence
from .lattice.rescoring import RescoreOptions, rescore
from .lattice.transcription import oracle_transcripts, transcribe
from .lm.context import Context, contexts_of
from .lm.corpus import Corpus, read_corpus, read_rows
from .lm.counts.counting import Counts, count_ngrams
from .lm.counts.files import CountOptions, read_counts, write_counts
from .lm.mix.adaptive_mixture import UtteranceWeights
from .lm.mix.bayes import bayes_merged
from .lm.mix.mixture import Mixture
from .lm.mix.product import Product, tune_product
from .lm.mix.weights import tune_weights
from .lm.model import Adapter, LanguageModel
from .lm.ngram.count_merging import merge_counts
from .lm.ngram.estimation import estimate
from .lm.ngram.model import NgramModel
from .lm.ngram.pruning import prune
from .lm.ngram.training import train
from .lm.scoring import perplexity, score, score_file
from .lm.vocabulary import Vocabulary
from .lm.vocabulary_selection import select_vocabulary, word_frequencies
from .parallel import set_jobs
from .recognizers.adapting.job import adapt_recognizer
from .recognizers.transcription.transcriber import transcribe_audio
from .search.ctc_search import CtcSearch
from .search.options import CtcSearchOptions
from .store.checking import check_stored
from .store.folder import save_folder
from .store.graphs import save_fst, save_g
from .store.loading import load_decoder_model, load_language_model, load_model
from .store.saving import save_model

__version__: str

__all__ = [
    "Adapter",
    "Attractors",
    "ClassOptions",
    "ClusterOptions",
    "Comparison",
    "ConceptOptions",
    "Context",
    "Corpus",
    "CountOptions",
    "Counts",
    "CtcDecoder",
    "CtcSearch",
    "CtcSearchOptions",
    "Fst",
    "GraphOptions",
    "InputError",
    "LanguageModel",
    "Lattice",
    "MergedG",
    "MetadataOptions",
    "Mixture",
    "NewWords",
    "NgramModel",
    "Product",
    "Pronouncer",
    "RescoreOptions",
    "Scoring",
    "SearchOptions",
    "SelfAdaptOptions",
    "SymbolTable",
    "Table",
    "TextOptions",
    "Tokens",
    "TopicOptions",
    "UtteranceWeights",
    "ValueList",
    "Vocabulary",
    "adapt_recognizer",
    "adapt_to_domain",
    "bayes_merged",
    "best_path",
    "boost",
    "build_ctc_graph",
    "check_stored",
    "compile_lang",
    "confidence",
    "contexts_of",
    "count_ngrams",
    "estimate",
    "fit_classes",
    "fit_clusters",
    "fit_concepts",
    "fit_conditions",
    "fit_metadata",
    "fit_slots",
    "improvement",
    "load_ctc_graph",
    "load_decoder_model",
    "load_language_model",
    "load_model",
    "merge_counts",
    "nbest",
    "open_lattice_writer",
    "oracle_transcripts",
    "perplexity",
    "prepare",
    "prune",
    "read_corpus",
    "read_counts",
    "read_lang",
    "read_lattices",
    "read_marked",
    "read_matrices",
    "read_rows",
    "read_symbols",
    "read_systems",
    "read_table",
    "read_transcripts",
    "regressions",
    "rescore",
    "save_adaptation",
    "save_ctc_graph",
    "save_folder",
    "save_fst",
    "save_g",
    "save_model",
    "score",
    "score_file",
    "scored_pairs",
    "select_vocabulary",
    "self_adapt",
    "set_jobs",
    "swap_slots",
    "train",
    "transcribe",
    "transcribe_audio",
    "tune_product",
    "tune_weights",
    "word_errors",
    "word_frequencies",
    "write_counts",
    "write_report",
    "write_transcripts",
]
