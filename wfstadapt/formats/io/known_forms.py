"""Naming the files that people give in place of the one that is wanted."""

import re
from collections.abc import Sequence

from wfstadapt.errors import InputError

_Forms = Sequence[tuple[bytes, str, str]]
_CHECK = "Check that it is the file you meant."
_AS_TEXT = "Save its text as plain text, a sentence on each line."
_AS_TABLE = "Save it as TSV, CSV or JSON Lines."
_DOWNLOAD = "Download the file itself, as with git lfs pull."

# No reader of text takes these.
_NEVER_TEXT: _Forms = (
    (rb"version https://git-lfs", "a Git LFS pointer, not the file that it stands for", _DOWNLOAD),
    (rb"%PDF-\d", "a PDF document", _AS_TEXT),
    (rb"\{\\rtf\d", "an RTF document", _AS_TEXT),
    (rb"PAR1\x15", "a Parquet table", _AS_TABLE),
    (rb"ARROW1\0|\xff{4}..\0\0\x10\0\0\0", "an Arrow table", _AS_TABLE),
    (rb"SQLite format 3\0", "an SQLite database", _AS_TABLE),
    (
        rb"RIFF....WAVE|fLaC[\0\x80]|OggS\0|ID3[\x02-\x04]\0|NIST_1A\n|....ftyp[a-zM]..[\w ]\0",
        "audio",
        _CHECK,
    ),
    (rb".{257}ustar(?:\x0000|  \0)", "a tar archive", "Unpack it, and name a file in it."),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", "Unpack it, and name a file in it."),
    (rb"PK\x03\x04.{26}[^/]{1,80}/data\.pkl", "a PyTorch file, as k2's .pt graphs are", _CHECK),
    (rb"GGUF.\0\0\0|.{4}\0{4}\{\"|\x08[\x03-\x0c]\x12.(?:pytorch|onnx)", "a neural model", _CHECK),
    (rb"\n.\n\x05<(?:unk|blk|pad)>\x15", "a SentencePiece model", _CHECK),
    (rb"\x93NUMPY", "a NumPy array", _CHECK),
    (rb"\0B<TransitionModel>", "a Kaldi acoustic model", _CHECK),
    (rb"\xd6\xfd\xb2\x7e", "binary data, an OpenFst graph", _CHECK),
    (rb"mmap lm http://kheafield", "binary data, a KenLM model", _CHECK),
)

# Text, but with a structure that would be taken for words.
_STRUCTURED: _Forms = (
    (rb"(?:[^\n]*\n){0,20}?\\data\\\s+ngram ", "an ARPA model", _CHECK),
    (
        rb"(?:#[^\n]*\n)*Frames \d+\s+(?:#\s+)*Nodes \d+",
        "a lattice in CMU Sphinx's own form",
        "Have the decoder write HTK's form, with -outlatfmt htk or write_htk().",
    ),
    (rb"(?:#[^\n]*\n)*VERSION=\d\.\d\s", "an HTK lattice", _CHECK),
    (rb"#JSGF\s+[Vv]\d", "a JSGF grammar", "Give it where a MODEL is taken."),
    (
        rb"name \S+\s+numaligns \d",
        "an SRILM word mesh",
        "Give the lattice that it was made from, in HTK's form.",
    ),
    (
        rb"name \S+\s+nodes \d+ [^\n]*\s+initial \d",
        "an SRILM PFSG",
        "Convert it with lattice-tool -write-htk.",
    ),
    (rb"FSG_BEGIN\b", "a CMU Sphinx FSG grammar", "Give its sentences, or an OpenFst graph."),
    (rb"#!MLF!#", "an HTK master label file", "Write each utterance as a line, 'id word...'."),
    (rb'File type = "ooTextFile', "a Praat TextGrid", _AS_TEXT),
    (rb"(?:SPEAKER|SPKR-INFO|LEXEME) \S+ \S+ \S+ \S+ [^\n]*<NA>", "RTTM", "Give STM or CTM."),
    (rb"# (?:global\.columns|newdoc|sent_id)[^\n]*\n.*?^1\t", "a CoNLL-U treebank", _AS_TEXT),
    (rb"\[Script Info\]", "a SubStation Alpha script", "Save it as SRT."),
    (rb"\d:\d\d:\d\d\.\d{3},\d:\d\d:\d\d\.\d{3}\s", "a SubViewer file", "Save it as SRT."),
    (rb"\\documentclass\b", "a LaTeX source", _AS_TEXT),
    (rb"@UTF8\s+@|@Begin\s+@", "a CHAT transcript", _AS_TEXT),
    (rb"(?i:<!doctype html|<html[\s>])", "an HTML page", f"{_AS_TEXT} Or did a download fail?"),
    (rb"<\?xml\s|<grammar\s", "an XML document", _AS_TEXT),
)  # fmt: skip

HEAD_BYTES = 4096


def _refuse(head: bytes, forms: _Forms, wanted: str) -> None:
    for opening, form, mend in forms:
        if re.match(opening, head, re.DOTALL | re.MULTILINE):
            raise InputError(f"this is {form}{wanted and ', not '}{wanted}", mend)


def refuse_what_is_no_text(head: bytes) -> None:
    """Name the form of a file that starts with `head`, if it is one that holds no plain text."""
    _refuse(head, _NEVER_TEXT, "")


def refuse_other_forms(head: bytes, wanted: str) -> None:
    """The same for a reader of plain lines, such as `wanted`: 'a word list'."""
    refuse_what_is_no_text(head)
    _refuse(head[:HEAD_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip(), _STRUCTURED, wanted)
