"""Small sound files for each target to start from, and the models that go with them."""

import io
import struct
from dataclasses import replace

from wfstadapt._native import lattice_io
from wfstadapt.formats.fst.text import read_fst_text, write_fst_text
from wfstadapt.formats.fst.transducer import write_fst
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.kaldi.table import archive_entries
from wfstadapt.formats.ngram.carpa import parse_carpa
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.io.binary import write_binary, write_quantized
from wfstadapt.lm.io.carpa import write_carpa
from wfstadapt.lm.io.sphinx import write_sphinx
from wfstadapt.lm.ngram.training import train

SENTENCES = ["a b c", "b c d a", "a a b", "c", "d é a-rather-long-word b"]
MODELS = [train(Corpus.from_sentences(SENTENCES), n, "wb", quiet=True) for n in (1, 2, 3, 4)]
WORDS = default_symbols(MODELS[0].vocabulary)
# What mutation would be slow to spell by chance.
TOKENS = [
    *b"<s> </s> <unk> <UNK> <eps> #0 #1 inf -inf nan Infinity -99 3e38 -3e38 1e-45 1e308".split(),
    *b"99999999 2147483647 4294967296 9223372036854775807 \\end\\ \\3-grams:".split(),
    *b"public import grammar <NULL> <VOID> <s>* <t> /0/ /1e99/ /1e-99/ /* */ // GBK".split(),
    *(struct.pack("<f", float(value)) for value in ("inf", "-inf", "nan", "3e38", "-3e38")),
    *(struct.pack("<i", value) for value in (-1, 99_999_999, 2**31 - 1, -(2**31))),
]

_UNTIDY_ARPA = b"""a remark
\\data\\
ngram 1=  5
ngram 2=3
ngram 3=2
ngram 4=0
\\1-grams:
-99 <s> -1e-1
-inf <UNK>
-0.5 </s>
1e-7 a -.25
-1 b
\\2-grams:
-0.1 b a
-0.2 <s> a 0
-0.3 a <s>
\\3-grams:
-0.1 a b c
-0.4 <s> a </s>
\\end\\"""
_GRAMMAR = b"0 1 a a 0.5\n0 2 <eps> <eps>\n1 1 b b 1e1\n1 2 #0 <eps> -1\n2 0 c d Infinity\n2 0.25\n"
COMPACT_LATTICE = b"""one
0 1 3 1.5,2,1_2_3
0 2 4 2,1e1,4_5
0 1 0 0,0,
1 2 5 0.5,3,6
2 3 3 1,1,7_7
1 3 6 Infinity,Infinity,
2 1,0,8
3

"""
_RAW_LATTICE = b"two \n2 0 7 3 1,2\n2 1 8 0\n1 0 0 4 -1,0.5\n0 3 9 0 0,1\n3 0.5,0\n\nempty \n\n"
_SLF = b"""VERSION=1.0
UTTERANCE=three
base=10 lmscale=12 wdpenalty=-1
N=3 L=3
I=0 t=0.00 W=!NULL
I=1 t=0.10 W=a
I=2 t=0.25
J=0 S=0 E=1 a=-2.5 l=-1
J=1 S=1 E=2 W="b" a=-1 l=-0.5
J=2 S=0 E=2 W=\\303\\251 a=-4
"""
_JSGF = [
    '#JSGF V1.0 ISO8859-1 en;\npublic <s> = /2/ a [b] {tag} | /.5/ "c é"+ <t>;\n<t> = d*;',
    "grammar p.g; import <p.g.*>; public <s> = a <g.t> | <NULL>; <t> = b <s> | <VOID>; // right",
    "/* left */ public <s> = <t> a | b; public <t> = [<s>] ([c] [d])* | A;",
]
SPHINX_TABLE, SHORT_TABLE = 4 << 16, 128


def source_of(data):
    return Source(io.BytesIO(data), "input")


def written(write, *arguments):
    sink = io.BytesIO()
    write(*arguments, sink)
    return sink.getvalue()


def _resaved(data):
    text = data.decode()
    return [data, text.encode("utf-16"), text.replace("\n", "\r\n").encode("cp1252")]


def arpa():
    return [written(write_arpa, model) for model in MODELS] + _resaved(_UNTIDY_ARPA)


def text():
    files = [
        "\n".join(SENTENCES),
        "<s> a\u00a0b </s>\n\n\tDr. A said: “b, c!” It's 3.5 <unk>.\n",
        'id,speaker,text\nu1,s1,"a, b"\nu2,s2,c d\n',
        "a\t3\nb\t1.5\n</s>\t2\n<s>\t2\n<s> a\t2\na b\t1e0\nb </s>\t1\n<s> a b\t1\n",
        WORDS.to_text(),
        "<eps>\t0\na\t7\n#0\t1000\n",
    ]
    return [form for file in files for form in _resaved(file.encode())]


def lattice():
    def binary(data, raw):
        def recode(data, offset, at_end):
            return lattice_io.recode(data, offset, at_end, False, raw)

        entries = archive_entries(source_of(data), recode, False)
        return b"".join(key.encode() + b" " + entry for key, entry in entries)

    texts = [COMPACT_LATTICE, _RAW_LATTICE]
    return [*texts, _SLF, *(binary(data, raw) for data in texts for raw in (False, True))]


def _const_fst(graph, aligned):
    def padded(data):
        return data + bytes(-len(data) % 16 if aligned else 0)

    header = struct.pack("<ii5si8s", 2125659606, 5, b"const", 8, b"standard")
    header += struct.pack("<iiQqqq", 2, 4 * aligned, 1, graph.start, graph.states, len(graph.arcs))
    states = b"".join(
        struct.pack("<f4I", final, begin, end - begin, 0, 0)
        for final, begin, end in zip(
            graph.final, graph.first_arc, graph.first_arc[1:], strict=False
        )
    )
    return padded(padded(header) + states) + graph.arcs.tobytes()


def fst():
    files = [_GRAMMAR]
    grammar = read_fst_text(source_of(_GRAMMAR), WORDS)
    for graph in (grammar, *(compile_g(model, WORDS) for model in MODELS[:3])):
        with_tables = replace(graph, input_symbols=WORDS, output_symbols=WORDS)
        files += [written(write_fst, graph), written(write_fst, with_tables)]
        files += [written(write_fst_text, graph), _const_fst(graph, False), _const_fst(graph, True)]
    return files


def _old_carpa(data):
    def sized(values, size):
        return b"".join(
            bytes([size]) + int(value).to_bytes(size, "little", signed=True) for value in values
        )

    parsed = parse_carpa(source_of(data))
    parts = [b"\0B", sized([parsed.bos, parsed.eos, parsed.unknown, parsed.order], 4)]
    for values, size in ((parsed.states, 4), (parsed.unigrams + 1, 8), (parsed.far + 1, 8)):
        parts += [sized([len(values)], 4), sized(values, size)]
    return b"".join(parts)


def carpa():
    files = [written(write_carpa, model, WORDS) for model in MODELS]
    return [*files, _old_carpa(files[1])]


def binary():
    return [written(write_binary, model) for model in MODELS]


def packed():
    return [written(write_quantized, model, bits) for model in MODELS for bits in (3, 8)]


def onnx():
    def field(number, content):
        return bytes([number << 3 | 2, len(content)]) + content

    def file(**metadata):
        pairs = (field(1, k.encode()) + field(2, v.encode()) for k, v in metadata.items())
        return b"\x08\x08" + field(7, b"graph") + b"".join(field(14, pair) for pair in pairs)

    return [
        file(model_type="zipformer2_ctc"),
        file(model_type="wenet_ctc", vocab_size="1", subsampling_factor="4"),
    ]


def with_tables_of(size, new_size, data):
    """A PocketSphinx model with each table cut or padded. A real one is larger than any input."""
    order = data[19] if len(data) > 19 and data[19] <= 5 else 0
    start, count = 24 + 4 * order, max(2 * order - 3, 0)
    tables = (data[start + i * size :][: min(size, new_size)] for i in range(count))
    resized = b"".join(table.ljust(new_size, b"\0") for table in tables)
    return data[:start] + resized + data[start + count * size :]


def sphinx():
    files = [written(write_sphinx, model) for model in MODELS]
    return [with_tables_of(SPHINX_TABLE, SHORT_TABLE, file) for file in files]


def jsgf():
    return [form for text in _JSGF for form in _resaved(text.encode())]
