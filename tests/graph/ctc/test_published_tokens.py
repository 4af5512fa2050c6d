"""Token tables laid out as each toolkit writes them. Both `graph` and the search must read them."""

import io
import json
import sys

import numpy as np
import pytest
from ctc_outputs import heard
from peers import python_peer

from wfstadapt import CtcDecoder, CtcSearch, CtcSearchOptions, Tokens, build_ctc_graph
from wfstadapt.errors import InputError
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train

TEXT = ["a cat sat on the mat", "the other cats came to the café", "it's on a hat"]
SAID = "the cats sat on a hat"


def model_of(sentences):
    return train(Corpus.from_sentences(sentences), smoothing="wb", quiet=True)


def words_from(tokens, spoken, text=TEXT, lexicon=()):
    model, matrix = model_of(text), heard(list(spoken), tokens.names, tokens.blank)
    words = CtcSearch(model, tokens, lexicon=lexicon).decode("utt", matrix).words
    assert CtcDecoder(build_ctc_graph(model, tokens, lexicon)).decode("utt", matrix).words == words
    return " ".join(words)


def spelled_out(tokens, spoken):
    search = CtcSearch(model_of(TEXT), tokens, CtcSearchOptions(unknown_cost=1))
    return " ".join(search.decode("utt", 3 * heard(spoken, tokens.names, tokens.blank)).words)


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        if isinstance(content, dict | list):
            content = json.dumps(content)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def numbered(names):
    return "".join(f"{name} {column}\n" for column, name in enumerate(names))


def sentencepiece(size=40, case=str.lower, **options):
    """A model's bytes, and its own reader."""
    library, model = python_peer("sentencepiece"), io.BytesIO()
    lines = (case(line).replace("é", "e").replace("É", "E") for line in TEXT * 9)
    library.SentencePieceTrainer.train(
        sentence_iterator=lines,
        **{"model_writer": model, "vocab_size": size, "model_type": "bpe", "minloglevel": 2},
        **options,
    )
    return model.getvalue(), library.SentencePieceProcessor(model_proto=model.getvalue())


def test_icefall(saved):
    """Upper case, with the blank as a piece of the model."""
    specials = {"user_defined_symbols": ["<blk>", "<sos/eos>"], "unk_id": 2}
    content, own = sentencepiece(case=str.upper, **specials, bos_id=-1, eos_id=-1)
    table = saved("tokens.txt", numbered([*map(own.id_to_piece, range(len(own))), "#0", "#1"]))
    model = saved("bpe.model", content)
    for tokens in (Tokens.read(model), Tokens.read(table, tokenizer=model)):
        assert (
            words_from(tokens, own.encode(f"{SAID} cafe".upper(), out_type=str)) == f"{SAID} café"
        )
        assert spelled_out(tokens, own.encode("A MOTH SAT", out_type=str)) == "a moth sat"
    with pytest.raises(InputError, match="--tokenizer"):
        CtcSearch(model_of(TEXT), Tokens.read(table))


def test_nemo(saved):
    """The blank comes after the pieces, and no file lists it."""
    content, own = sentencepiece(bos_id=-1, eos_id=-1)
    model, pieces = saved("tokenizer.model", content), [own.id_to_piece(n) for n in range(40)]
    scored = saved("tokenizer.vocab", "".join(f"{p}\t-{n}\n" for n, p in enumerate(pieces)))
    for path in (model, scored):
        with pytest.raises(InputError, match="--blank 40"):
            Tokens.read(path)
        tokens = Tokens.read(path, "40", tokenizer=model)
        assert (tokens.names[:40], tokens.blank) == (tuple(pieces), 40)
        assert words_from(tokens, own.encode(SAID, out_type=str)) == SAID
    shifted = "\n".join(p[1:] or p if p[0] == "▁" else f"##{p}" for p in pieces[1:])
    with pytest.raises(InputError, match=r"tokenizer\.model beside"):
        Tokens.read(saved("vocab.txt", shifted), "39")


def test_wenet(saved):
    """Its units are sorted, so they are not the tokenizer's numbers. Chinese is not split."""
    content, own = sentencepiece(case=str.upper)
    pieces = sorted(own.id_to_piece(n) for n in range(3, len(own)))
    table = saved("units.txt", numbered(["<blank>", "<unk>", *pieces, *"你好吗", "<sos/eos>"]))
    tokens = Tokens.read(table, tokenizer=saved("bpe.model", content))
    spoken = [*"你好", *own.encode("THE CAT", out_type=str), "吗"]
    assert words_from(tokens, spoken, [*TEXT, "你好 吗"]) == "你好 the cat 吗"


@pytest.mark.parametrize("sizes", [(30, 50), (50, 30)])
def test_another_tokenizer_is_refused(saved, sizes):
    (content, _), (_, own) = map(sentencepiece, sizes)
    table = saved("tokens.txt", numbered(["<blk>", *map(own.id_to_piece, range(len(own)))]))
    with pytest.raises(InputError, match=r"other\.model: this tokenizer does not match"):
        Tokens.read(table, tokenizer=saved("other.model", content))
    with pytest.raises(InputError, match="no tokenizer"):
        Tokens.read(table, tokenizer=table)


def test_a_missing_library_is_named(saved, monkeypatch):
    model = saved("bpe.model", sentencepiece()[0])
    monkeypatch.setitem(sys.modules, "sentencepiece", None)
    with pytest.raises(InputError, match="pip install sentencepiece"):
        Tokens.read(model)


def tokenizer_json(model, pre_tokenizer):
    pad = {"id": len(model["vocab"]), "content": "<pad>", "special": True}
    pad |= dict.fromkeys(["single_word", "lstrip", "rstrip", "normalized"], False)
    absent = dict.fromkeys(["truncation", "padding", "normalizer", "post_processor", "decoder"])
    parts = {"added_tokens": [pad], "pre_tokenizer": pre_tokenizer, "model": model}
    return {"version": "1.0", **absent, **parts}


def bpe(space, pre_tokenizer, letters="acehmnost"):
    merges = [["a", "t"], [space, "c"], [space, "s"], [space, "a"], [f"{space}c", "at"]]
    names = dict.fromkeys(["<unk>", space, *letters, *map("".join, merges)])
    vocab = {name: number for number, name in enumerate(names)}
    model = {"type": "BPE", "unk_token": "<unk>", "vocab": vocab, "merges": merges}
    return tokenizer_json(model, pre_tokenizer)


METASPACE = {"type": "Metaspace", "replacement": "▁", "prepend_scheme": "always", "split": True}
BYTE_LEVEL = {"type": "ByteLevel", "add_prefix_space": False, "trim_offsets": True}
BYTES = [*map(chr, [*range(33, 127), *range(161, 173), *range(174, 324)])]
WORD_PIECES = ["[UNK]", "a", "cat", "s", "m", "##s", "##at", "##o", "##t", "##h"]
WORD_PIECE = {"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##"}
WORD_PIECE |= {"max_input_chars_per_word": 99, "vocab": {p: n for n, p in enumerate(WORD_PIECES)}}


@pytest.mark.parametrize(
    ("content", "spoken"),
    [
        (bpe("▁", METASPACE), "▁a ▁cat s ▁s at, ▁ m o t h"),
        (bpe("Ġ", BYTE_LEVEL, BYTES), "Ġa Ġcat s Ġs at, Ġ m o t h"),
        (
            tokenizer_json(WORD_PIECE, {"type": "BertPreTokenizer"}),
            "a cat ##s s ##at, m ##o ##t ##h",
        ),
    ],
)
def test_a_hugging_face_tokenizer(saved, content, spoken):
    python_peer("tokenizers")
    tokens = Tokens.read(saved("tokenizer.json", content))
    assert tokens.blank == len(content["model"]["vocab"])
    known, unknown = map(str.split, spoken.split(","))
    assert words_from(tokens, known) == "a cats sat"
    assert spelled_out(tokens, [*known, *unknown, *known]) == "a cats sat moth a cats sat"


def test_the_files_beside_a_vocab_json(saved):
    names = ["_", *"acehmnostrif'", "|", "<pad>"]
    vocab = saved("vocab.json", {name: column for column, name in enumerate(names)})
    saved("added_tokens.json", {"[PAD]": len(names), "<s>": len(names) + 1})
    settings = {"pad_token": {"content": "[PAD]"}, "word_delimiter_token": "_"}
    saved("tokenizer_config.json", settings)
    tokens = Tokens.read(vocab)
    assert (len(tokens.names), tokens.blank, tokens.separator) == (18, 16, 0)
    assert words_from(tokens, SAID.replace(" ", "_")) == SAID


@pytest.mark.parametrize("counts", [range(9000, 0, -37), [1] * 20, [7, 900] * 10])
def test_fairseq(saved, counts, caplog):
    letters = "|ETAONHSMC"
    lines = "".join(f"{letter} {count}\n" for letter, count in zip(letters, counts, strict=False))
    tokens = Tokens.read(saved("dict.ltr.txt", lines))
    assert (tokens.names[4:], tokens.blank, tokens.separator) == (tuple(letters), 0, 4)
    assert "as fairseq does" in caplog.text
    assert words_from(tokens, SAID.upper().replace(" ", "|")) == SAID


def test_columns_in_falling_order_are_no_counts(saved):
    assert Tokens.read(saved("tokens.txt", "c 3\nb 2\na 1\n")).names == ("<blk>", *"abc")


def test_funasr(saved):
    """`@@` marks a piece that the word goes on after, and its seg_dict is a lexicon."""
    names = ["<blank>", "<s>", "</s>", "c@@", "at", "a", *"你好吗的一是了我不人在他有", "<unk>"]
    tokens, lexicon = (
        Tokens.read(saved("tokens.json", names)),
        [Pronunciation("cat", ("c@@", "at"))],
    )
    assert not tokens.are_characters
    assert words_from(tokens, [*"你好", "c@@", "at"], ["你好 cat 吗"], lexicon) == "你好 cat"


@pytest.mark.parametrize("space", ["▁", "|", "<space>"])
def test_chinese_needs_no_separator_though_the_table_has_one(space):
    tokens = Tokens.of(["<blank>", "<unk>", space, *"你好吗我很"])
    text = ["你好 吗", "我 很 好"]
    assert words_from(tokens, "我很好", text) == "我 很 好"
    assert words_from(tokens, [*"你好", space, "吗"], text) == "你好 吗"


def test_a_bar_among_pieces_or_beside_a_space_is_no_separator():
    names = ["<blk>", "▁the", "▁c", "at", "▁", "|"]
    lexicon = [Pronunciation("the", ("▁the",)), Pronunciation("cat", ("▁c", "at"))]
    spoken = ["▁the", "▁c", "at", "▁the"]
    assert words_from(Tokens.of(names), spoken, ["the cat"], lexicon) == "the cat the"
    assert Tokens.of([" ", "|", "a", "<blk>"]).separator == 0
    assert Tokens.of([" ", "|", "a", "[PAD]"]).separator == 1


def test_a_blank_under_another_name_is_noticed(caplog):
    """Early conversions from fairseq kept `<s>`, the true blank, before `<pad>`."""
    names = ["<s>", "<pad>", "</s>", "<unk>", "|", *"ACEHMNOSTRIF'"]
    search = CtcSearch(model_of(TEXT), Tokens.of(names))
    search.decode("utt", np.array(heard(SAID, names)))
    assert "the commonest token is '<s>'" in caplog.text
