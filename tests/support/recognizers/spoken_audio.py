"""Synthetic speech by flite, and a tiny PocketSphinx folder that knows a few sentences."""

import shutil
import subprocess
from pathlib import Path

from peers import debian_program, python_peer

import wfstadapt

GENERAL = [
    "thank you very much",
    "open the window please",
    "close the door please",
    "what is the weather today",
    "call the doctor today",
]


def speak(text, path):
    """16 kHz."""
    flite = debian_program("flite", "flite")
    subprocess.run([flite, "-voice", "slt", "-t", text, "-o", path], check=True)
    return path


def data_folder(folder, sentences):
    folder.mkdir()
    for key, text in sentences.items():
        speak(text, folder / f"{key}.wav")
    (folder / "wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in sentences))
    (folder / "text").write_text("".join(f"{key} {text}\n" for key, text in sentences.items()))
    return folder


def tiny_sphinx(folder):
    """The wheel's layout and acoustic model, with one word in forty of its dictionary."""
    published = Path(python_peer("pocketsphinx").get_model_path("en-us"))
    shutil.copytree(published / "en-us", folder / "en-us")
    needed = set(" ".join(GENERAL).split())
    lines = (published / "cmudict-en-us.dict").read_text().splitlines(keepends=True)
    kept = [
        line
        for number, line in enumerate(lines)
        if line.split()[0].partition("(")[0] in needed or (number % 40 == 0 and "(" not in line)
    ]
    (folder / "cmudict-en-us.dict").write_text("".join(kept))
    model = wfstadapt.train(wfstadapt.Corpus.from_sentences(GENERAL), smoothing="wb")
    wfstadapt.save_model(model, folder / "en-us.lm.bin")
    return folder


def stock_decoder(folder):
    """As a user's program makes it."""
    return python_peer("pocketsphinx").Decoder(
        hmm=str(folder / "en-us"),
        lm=str(folder / "en-us.lm.bin"),
        dict=str(folder / "cmudict-en-us.dict"),
        loglevel="FATAL",
    )


def stock_transcript(folder, wav):
    decoder = stock_decoder(folder)
    decoder.start_utt()
    decoder.process_raw(Path(wav).read_bytes()[44:], full_utt=True)
    decoder.end_utt()
    return decoder.hyp().hypstr


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
