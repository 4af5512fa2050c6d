"""Synthetic speech of held-out documents, as a set for real_speech.py.

flite reads them aloud, and a Hugging Face CTC model scores the audio. It needs torch and
transformers. OUT gets documents/ with all the other documents, and the folders dev/ and test/.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from study import run_study

from wfstadapt import prepare


def write_scores(sentences: dict[str, str], acoustic: str, voice: str, path: Path) -> None:
    import soundfile
    import torch
    from transformers import AutoFeatureExtractor, AutoModelForCTC

    features = AutoFeatureExtractor.from_pretrained(acoustic)
    network = AutoModelForCTC.from_pretrained(acoustic).eval()
    scores = {}
    with tempfile.NamedTemporaryFile(suffix=".wav") as audio, torch.inference_mode():
        for key, text in sentences.items():
            subprocess.run(["flite", "-voice", voice, "-t", text, "-o", audio.name], check=True)
            samples, rate = soundfile.read(audio.name)
            logits = network(**features(samples, sampling_rate=rate, return_tensors="pt")).logits
            scores[key] = logits[0].log_softmax(-1).numpy()
    np.savez(path, **scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("documents", type=Path, help="a folder of written documents")
    parser.add_argument("out", type=Path)
    parser.add_argument("--dev", required=True, help="the name of the document to read as dev")
    parser.add_argument("--test", required=True, help="and of the one to read as test")
    parser.add_argument("--dev-sentences", type=int, help="read only so many of dev's")
    parser.add_argument("--acoustic", default="facebook/wav2vec2-base-960h")
    parser.add_argument("--voice", default="kal16")
    args = parser.parse_args()
    held_out = shutil.ignore_patterns(args.dev, args.test)
    shutil.copytree(args.documents, args.out / "documents", ignore=held_out, dirs_exist_ok=True)
    for split, name, most in (("dev", args.dev, args.dev_sentences), ("test", args.test, None)):
        texts = prepare(args.documents / name).column("text")[:most]
        sentences = {f"{split}{number:05d}": text for number, text in enumerate(texts)}
        (folder := args.out / split).mkdir(exist_ok=True)
        (folder / "text").write_text("".join(f"{k} {text}\n" for k, text in sentences.items()))
        (folder / "utt2spk").write_text("".join(f"{key} {split}\n" for key in sentences))
        write_scores(sentences, args.acoustic, args.voice, folder / "wav2vec2.npz")


if __name__ == "__main__":
    run_study(main)
