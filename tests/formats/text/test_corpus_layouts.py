import pytest

from wfstadapt import InputError
from wfstadapt.formats.text.reading import TextOptions, read_table, text_blocks
from wfstadapt.formats.text.transcripts import read_transcripts

SENTENCES = ["book a cab", "call anna"]
WITH_IDS = {
    "common_voice.tsv": "client_id\tpath\tsentence\tup_votes\n"
    "ab1\tu1.mp3\tbook a cab\t2\nab2\tu2.mp3\tcall anna\t0\n",
    "lj_speech.csv": 'u1|"Book" a cab.|book a cab\nu2|Call Anna!|call anna\n',
    "saved.csv": 'sep=|\n"u1"|"book a cab"\n|\n"u2"|"call anna"\n',
    "vits.txt": "wavs/u1.wav|7|book a cab\nwavs/u2.wav|7|call anna\n",
    "coqui.csv": "audio_file|text|speaker_name\nu1.wav|book a cab|x\nu2.wav|call anna|x\n",
    "fleurs.tsv": "9\tu1.wav\tBook a cab.\tbook a cab\tb o o k | a | c a b |\t900\tMALE\n"
    "9\tu2.wav\tCall Anna.\tcall anna\tc a l l | a n n a |\t800\tFEMALE\n",
    "mls.txt": "u1\tbook a cab\nu2\tcall anna\n",
    "deepspeech.csv": "wav_filename,wav_filesize,transcript\n"
    "u1.wav,9,book a cab\nu2.wav,8,call anna\n",
    "bare.csv": "u1.wav,book a cab\nu2.wav,call anna\n",
    "speechbrain.csv": "ID,duration,wav,wrd\nu1,1.0,a.flac,book a cab\nu2,1.0,b.flac,call anna\n",
    "nemo.json": '{"audio_filepath": "/d/u1.wav", "text": "book a cab"}\n'
    '{"audio_filepath": "/d/u2.wav", "text": "call anna"}\n',
    "wenet.list": '{"key": "u1", "txt": "book a cab"}\n{"key": "u2", "txt": "call anna"}\n',
    "funasr.jsonl": '{"key": "u1", "target": "book a cab"}\n{"key": "u2", "target": "call anna"}\n',
    "lhotse.jsonl": '{"id": "u1", "supervisions": [{"text": "book a"}, {"text": "cab"}]}\n'
    '{"id": "u2", "supervisions": [{"text": "call anna"}]}\n',
    "a.stm": ";; x\nu1 A s 0.0 1.0 <o,f0> book a cab\nu2 A s 0.0 1.0 call anna\n",
    "a.ctm": "u1 1 0.0 0.1 book\nu1 1 0.1 0.1 a\nu1 1 0.2 0.1 cab\n"
    "u2 1 0 1 call 0.9\nu2 1 1 1 anna\n",
    "sphinx.txt": "<s> book a cab </s> (u1)\n<s> call anna </s> (u2)\n",
    "glued.tsv": "id\ttext\nu1\t<s>book a cab</s>\nu2\t<s>call anna</s>\n",
}
WITHOUT_IDS = {
    "librispeech.txt": "19-198-0000 book a cab\n19-198-0001 call anna\n",
    "txt.done.data": '( a0001 "book a cab" )\n( a0002 "call anna" )\n',
    "grammar.json": '["book a cab", "call anna"]',
    "vosk.json": '{\n  "text" : "book a cab"\n}\n{\n  "text" : "call anna"\n}\n',
    "a.srt": "1\n00:00:01,000 --> 00:00:02,000\nbook a\n<i>cab</i>\n\n"
    "2\n00:00:03,000 --> 00:00:04,000\ncall anna\n",
    "a.vtt": "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Al>book a cab\n\n"
    "00:03.000 --> 00:04.000\ncall anna\n",
    "glued.txt": "<s>book a cab</s>\n<s>call anna</s>\n",
}


@pytest.fixture
def written(tmp_path):
    def write(content, name="a.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def sentences(path, **options):
    text = b"".join(text_blocks(path, TextOptions(**options))).decode()
    lines = text.replace("<s>", "").replace("</s>", "").splitlines()
    assert "<s>b" not in text
    return [" ".join(line.split()) for line in lines]


@pytest.mark.parametrize("name", WITH_IDS | WITHOUT_IDS)
def test_a_corpus_gives_its_sentences(written, name):
    assert sentences(written((WITH_IDS | WITHOUT_IDS)[name], name)) == SENTENCES


@pytest.mark.parametrize("name", WITH_IDS)
def test_a_corpus_gives_its_transcripts(written, name):
    expected = {"u1": ("book", "a", "cab"), "u2": ("call", "anna")}
    assert read_transcripts(written(WITH_IDS[name], name)) == expected


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("text\tSaid\nx\tbook a cab\ny\tcall anna\n", "said"),
        ("text\tsaid\nx\tbook a cab\ny\tcall anna\n", "2"),
        ("who,said\nx,book a cab\ny,call anna\n", "said"),
        ("al|book a cab|a longer remark\nbo|call anna|and another one\n", "2"),
        ("u1 book a cab\nu2 call anna\n", "2"),
        ('{"text": "x", "pred_text": "book a cab"}\n{"pred_text": "call anna"}\n', "pred_text"),
    ],
)
def test_any_column_can_be_named(run, written, content, column):
    path = written(content)
    assert read_table(path, TextOptions(column=column)).column("text") == SENTENCES
    assert len(run("vocab", path, "--text-column", column).stdout.split()) == 5


def test_a_column_that_is_not_there_is_an_error(written):
    with pytest.raises(InputError, match=r"no column 'said'.*sentence"):
        sentences(written(WITH_IDS["common_voice.tsv"]), column="said")


@pytest.mark.parametrize(
    "text", ["yes | no\nup | down\n", "one\ttwo\nsix\tten\n", "it was (laughs)\n"]
)
def test_plain_text_stays_whole(written, text):
    assert b"".join(text_blocks(written(text))).decode() == text


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS"),
        ("%PDF-1.7\n1 0 obj\n", "PDF"),
        ("<!DOCTYPE html>\n<p>Not found\n", "HTML"),
        ('File type = "ooTextFile"\n', "TextGrid"),
        ('#!MLF!#\n"*/a.lab"\nyes\n.\n', "master label"),
        ("SPEAKER a 1 0.0 1.0 <NA> <NA> s <NA>\n", "RTTM"),
        (b"RIFF\0\1\0\0WAVEfmt ", "audio"),
        (b"PAR1\x15\0", "Parquet"),
    ],
)
def test_a_form_that_is_not_taken_is_named(run, written, demo, content, named):
    path = written(content)
    assert named in run("vocab", path, status=1).stderr
    assert named in run("info", path, status=1).stderr
    assert named in run("vocab", demo / "dev.txt", "--within", path, status=1).stderr


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("我们今天去北京\n", True),
        ("明日は東京でコーヒーを飲みます\n", True),
        ("วันนี้อากาศดีมากเลยครับ\n", True),
        ("我们 今天 去 北京\n", False),
        ("コンピューター を 使う\n", False),
        ("วันนี้ อากาศ ดี\n", False),
    ],
)
def test_text_without_spaces_gets_a_note(run, written, text, is_noted):
    for content in (text, f"id\ttext\nu1\t{text}"):
        assert ("no spaces" in run("vocab", written(content), "--normalize").stderr) == is_noted
