"""The jobs that tools/benchmark.py runs: our command, each peer's, and a floor.

Commands run in the work folder, where `kaldi` links to the reference data. They write only files
named `ours.*`, `peer.*` and `floor.*`.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Peer:
    name: str
    needs: tuple[str, ...]
    """Programs on PATH, or `python:MODULE`."""
    command: str
    numbers: str
    """Prints the numbers that stand for its result."""
    inputs: tuple[str, ...] = ()
    our_numbers: str | None = None
    """In place of the job's, where this peer's result must be compared another way."""


@dataclass(frozen=True)
class Job:
    title: str
    command: str
    floor: str
    """Moves the same bytes, or starts the same interpreter, and does nothing else."""
    numbers: str = ""
    tolerance: float = 0.0
    inputs: tuple[str, ...] = ()
    peers: list[Peer] = field(default_factory=list)


# Each input, the inputs that it is made from, and how.
INPUTS = {
    "big.txt": (
        (),
        "zcat /usr/share/dictd/{gcide,wn}.dict.dz | tr A-Z a-z | tr -cs \"a-z'\\n\" ' '"
        " | awk 'NF>2' > big.txt",
    ),
    "sample.txt": (("big.txt",), "awk 'NR % 1000 == 0' big.txt > sample.txt"),
    "one.txt": ((), "echo the act of making a model > one.txt"),
    # lmplz lists n-grams by suffix, which is the harder order for us.
    "big.arpa": (
        ("big.txt",),
        "if command -v lmplz; then lmplz -o 4 -S 1G -T . < big.txt > big.arpa;"
        " else wfstadapt train big.txt --order 4 -o big.arpa; fi",
    ),
    "big.lm": (("big.arpa",), "wfstadapt convert big.arpa big.lm"),
    "big.probing": (("big.arpa",), "build_binary probing big.arpa big.probing"),
    "small.lm": (("big.arpa",), "wfstadapt convert big.arpa small.lm --quantize 8"),
    "small.trie": (("big.arpa",), "build_binary -T . -q 8 -b 8 -a 22 trie big.arpa small.trie"),
    "base.arpa": ((), "wfstadapt convert kaldi/base.arpa.gz base.arpa"),
    "domain.arpa": ((), "wfstadapt convert kaldi/domain.arpa.gz domain.arpa"),
    "dev.txt": ((), "cut -d' ' -f2- kaldi/dev/text > dev.txt"),
    "dev.marked": (("dev.txt",), "sed 's|.*|<s> & </s>|' dev.txt > dev.marked"),
    "mix.list": (
        ("base.arpa", "domain.arpa", "dev.marked"),
        "printf 'LMINTERPOLATION 2\\n0.5 base.arpa\\n0.5 domain.arpa\\n' > mix.list",
    ),
    "test.gz": ((), "cat kaldi/test/lat.gz > test.gz"),
    "all.gz": ((), "cat kaldi/{dev,test,unlabelled_a,unlabelled_b}/lat.gz > all.gz"),
    "old.fst": (
        (),
        "fstproject --project_type=output kaldi/lang/G.fst | fstarcsort > old.fst",
    ),
    "mix.carpa": ((), "wfstadapt convert kaldi/mix.arpa.gz mix.carpa --words kaldi/lang/words.txt"),
}

_WORDS = "--words kaldi/lang/words.txt"
_ARPA2FST = "--disambig-symbol='#0' --write-symbol-table"
_KENLM_SCORES = (
    'python -c \'import kenlm, sys; model = kenlm.Model("big.arpa");'
    " print(*map(model.score, sys.stdin))' < sample.txt > peer.out"
)
# As our commands import it. By default it takes longer, to start threads.
_IMPORT_NUMPY = "OPENBLAS_NUM_THREADS=1 python -c 'import numpy'"
_QUERY_TOTALS = "awk '$1 == \"Total:\" {print $2}' peer.out"
_MEAN = "awk '{sum += $1} END {print sum / NR}'"


def _size_of(graph: str) -> str:
    return f"fstinfo {graph} | awk '/^# of (states|arcs|final states) / {{print $NF}}'"


def _costs_of(lattices: str) -> str:
    return f"wfstadapt best-path {_WORDS} --costs costs {lattices} -o hyp && cut -d' ' -f2 costs"


def _rescoring(title: str, lattices: str) -> Job:
    kaldi = Peer(
        "Kaldi",
        ("lattice-lmrescore", "lattice-lmrescore-const-arpa", "fstproject"),
        f"lattice-lmrescore --lm-scale=-1 'ark:gunzip -c {lattices}|' old.fst ark:-"
        " | lattice-lmrescore-const-arpa ark:- mix.carpa 'ark:|gzip -c > peer.gz'",
        _costs_of("peer.gz"),
        ("old.fst", "mix.carpa"),
    )
    return Job(
        title,
        f"wfstadapt rescore {_WORDS} --old kaldi/lang/G.fst --new kaldi/mix.arpa.gz"
        f" ark:{lattices} ark:ours.gz",
        f"python -m isal.igzip -dc {lattices} | python -m isal.igzip -2 > floor.out",
        _costs_of("ours.gz"),
        0.02,
        (lattices,),
        [kaldi],
    )


JOBS = {
    "train": Job(
        "train a Kneser-Ney 4-gram to ARPA",
        "wfstadapt train big.txt --order 4 -o ours.arpa",
        "cat big.txt big.arpa > floor.out",
        "head ours.arpa | grep -oP '(?<==)\\d+'; wfstadapt score ours.arpa sample.txt",
        1e-4,
        ("big.txt", "big.arpa", "sample.txt"),
        [
            Peer(
                "KenLM lmplz",
                ("lmplz",),
                "lmplz -o 4 -S 1G -T . < big.txt > peer.arpa",
                "head peer.arpa | grep -oP '(?<==)\\d+'; wfstadapt score peer.arpa sample.txt",
            )
        ],
    ),
    "arpa2fst": Job(
        "ARPA to G.fst",
        f"wfstadapt arpa2fst {_ARPA2FST}=ours.words big.arpa ours.fst",
        "cat big.arpa > /dev/null; cat ours.fst > floor.out",
        _size_of("ours.fst") + "; wfstadapt score --words ours.words ours.fst sample.txt",
        1e-3,
        ("big.arpa", "sample.txt"),
        [
            Peer(
                "Kaldi",
                ("arpa2fst", "fstinfo"),
                f"arpa2fst {_ARPA2FST}=peer.words big.arpa peer.fst",
                _size_of("peer.fst") + "; wfstadapt score --words peer.words peer.fst sample.txt",
            ),
            Peer(
                "kaldilm",
                ("python:kaldilm",),
                'python -c \'from kaldilm.lib._kaldilm import *; arpa2fst(input_arpa="big.arpa",'
                ' output_fst="peer.fst", disambig_symbol="#0", write_symbol_table="peer.words")\'',
                "wfstadapt score --words peer.words peer.fst sample.txt",
                # It keeps the states that only back off, so the sizes differ.
                our_numbers="wfstadapt score --words ours.words ours.fst sample.txt",
            ),
        ],
    ),
    "load": Job(
        "load ARPA",
        "wfstadapt score big.arpa sample.txt > ours.out",
        "wc -l big.arpa",
        "cat ours.out",
        1e-3,
        ("big.arpa", "sample.txt"),
        [
            Peer(
                "KenLM query",
                ("query",),
                "query -v sentence big.arpa < sample.txt > peer.out",
                _QUERY_TOTALS,
            ),
            Peer("kenlm", ("python:kenlm",), _KENLM_SCORES, "cat peer.out"),
        ],
    ),
    "open": Job(
        "open the binary file and score a sentence",
        "wfstadapt score big.lm one.txt",
        _IMPORT_NUMPY,
        inputs=("big.lm", "one.txt"),
    ),
    "score": Job(
        "score 8.7M words",
        "wfstadapt score big.lm big.txt > ours.out",
        "cat big.lm > /dev/null; wc -l big.txt",
        "cat ours.out",
        1e-3,
        ("big.lm", "big.txt"),
        [
            Peer(
                "KenLM query",
                ("query", "build_binary"),
                "query -v sentence big.probing < big.txt > peer.out",
                _QUERY_TOTALS,
                ("big.probing",),
            )
        ],
    ),
    "score-small": Job(
        "score with an 8-bit model",
        "wfstadapt score small.lm big.txt > ours.out",
        "cat small.lm > /dev/null; wc -l big.txt",
        # Each rounds in its own way. Over a sentence, this much is 0.5% of the perplexity.
        f"{_MEAN} ours.out",
        0.02,
        ("small.lm", "big.txt"),
        [
            Peer(
                "KenLM query",
                ("query", "build_binary"),
                "query -v sentence small.trie < big.txt > peer.out",
                f"{_QUERY_TOTALS} | {_MEAN}",
                ("small.trie",),
            )
        ],
    ),
    "mix": Job(
        "tune, mix and write the model",
        "wfstadapt mix base.arpa domain.arpa --tune dev.txt -o ours.arpa --json > ours.out",
        f"{_IMPORT_NUMPY}; cat base.arpa domain.arpa > floor.out",
        'python -c \'import json; print(*json.load(open("ours.out"))["weights"])\'',
        # IRSTLM gives a word that a component lacks a share of <unk>, and stops EM early.
        0.005,
        ("base.arpa", "domain.arpa", "dev.txt"),
        [
            Peer(
                "IRSTLM",
                ("irstlm",),
                "irstlm interpolate-lm mix.list --learn=dev.marked peer.list",
                "awk 'NR > 1 {print $1}' peer.list",
                ("mix.list",),
            )
        ],
    ),
    "rescore-test": _rescoring("rescore 1,792 lattices", "test.gz"),
    "rescore": _rescoring("rescore 12,077 lattices", "all.gz"),
    "help": Job("wfstadapt --help", "wfstadapt --help", "python -c pass"),
}
