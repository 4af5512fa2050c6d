"""The papers' methods and the cache beside the plain mixture, on recorded speech.

SET holds documents/, and the Kaldi data folders dev/ and test/ with a CTC model's scores in
wav2vec2.npz. A speaker's utterances are one recording. Each step's output stays in WORK, and a
later run goes on from there. All tuning is on dev, and that of the decoder's weights only for the
plain mixture.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from real_speech_steps import Sphinx, Wav2Vec2, Work
from study import print_table, reported, run_study

import wfstadapt as wa

Decoder = Wav2Vec2 | Sphinx
TOPIC_METHODS = {
    "conditions": "conditions",
    "conditions --rescale": "conditions --rescale",
    "clusters as in the paper": "clusters --clusters 5,10 --k-means none --use story --pick best",
    "clusters": "clusters",
    "clusters --rescale": "clusters --rescale",
    "concepts as in the paper": "concepts --weighting similarity --term-weight log --mu 0.8",
    "concepts": "concepts",
    "concepts --rescale --use history": "concepts --rescale --use history",
}
# A word belongs to a document's topic if it is so many times as frequent there as in all.
TELLING = 2
COMMON_WORDS = 100
# The price of a change of label from one utterance to the next.
CHANGE_LOG10 = 2.0


def likeliest_runs(log10: np.ndarray) -> list[int]:
    """The best column for each row by Viterbi's search, where each change has a price."""
    totals = log10.copy()
    for before, row in pairwise(totals):
        row += np.maximum(before, before.max() - CHANGE_LOG10)
    path = [int(totals[-1].argmax())]
    for row in totals[-2::-1]:
        path.append(path[-1] if row[path[-1]] >= row.max() - CHANGE_LOG10 else int(row.argmax()))
    return path[::-1]


def oracle_labels(work: Work, split: str) -> Path:
    """The split's text, with each utterance's likeliest document given the references."""
    if (path := work.folder / f"labels.{split}.tsv").exists():
        return path
    model = wa.load_model(work.fitted("conditions --rescale"))
    table, said = wa.read_rows(work.set / split)
    names = sorted(set(wa.read_table(work.sentences).column("document")))
    models = (model.model_for(wa.Context(fields={"document": name})) for name in names)
    scores = (wa.score(one, said) for one in models)
    known = [said.sentence_sums(np.where(one.unknown, 0, one.log10)) for one in scores]
    labels = [names[number] for number in likeliest_runs(np.column_stack(known))]
    rows = zip(table.column("id"), labels, table.column("text"), strict=True)
    path.write_text("id\tdocument\ttext\n" + "".join("\t".join(row) + "\n" for row in rows))
    return path


def systems(work: Work, decoder: Decoder) -> Iterator[tuple[str, Callable[[], Path]]]:
    """Each row's name, and how to get its lattices."""
    decode, split = decoder.decode, decoder.split

    def oracle(method: str) -> Path:
        model = work.fitted(method, oracle_labels(work, "dev"))
        return decode(model, context=oracle_labels(work, split))

    for name, method in TOPIC_METHODS.items():
        yield name, lambda method=method: decode(work.fitted(method))
    for method in ("conditions", "conditions --rescale"):
        yield f"{method}, oracle labels", lambda method=method: oracle(method)
    for words in ("earlier", "all"):
        yield f"--cache {words}", lambda words=words: decode(work.plain, "--cache", words)
    yield (
        "clusters --rescale, --cache all",
        lambda: decode(work.fitted("clusters --rescale"), "--cache", "all"),
    )
    if split == "test":
        yield "self-adapt --paper on dev", lambda: decode(decoder.self_adapted("dev", "--paper"))
        yield "self-adapt on dev", lambda: decode(decoder.self_adapted("dev"))
    if split == "test" and (work.set / "dev/wav.scp").exists():
        yield "adapt --audio dev", lambda: decoder.after_audio(work.plain)
    yield f"self-adapt on {split} (transductive)", lambda: decode(decoder.self_adapted(split))
    if isinstance(decoder, Wav2Vec2):
        yield "no documents", lambda: decode(work.general)
        if split == "test" and (work.set / "dev/wav.scp").exists():
            yield "no documents, adapt --audio dev", lambda: decoder.after_audio(work.general)


def figures(decoder: Decoder, lattices: Path, plain: Path) -> dict[str, object]:
    (heard, expected), (before, _) = decoder.results(lattices), decoder.results(plain)
    found = reported("wer", decoder.references, heard, "--interval")
    references = wa.read_transcripts(decoder.references)
    old, new = (wa.word_errors(references, wa.read_transcripts(path)) for path in (before, heard))
    gain = wa.improvement(old, new)
    row = {"WER": "{:.2f} ({:.2f} to {:.2f})".format(found["wer"], *found["wer_interval"])}
    change = "{:+.2f} ({:+.2f} to {:+.2f})".format(gain.wer_change, *gain.wer_change_interval)
    row["change"] = "" if lattices == plain else change
    return row | {"errors": new.errors, "expected": f"{expected:.1f}"}


def what_could_be_mended(work: Work, decoder: Decoder, plain: Path) -> dict[str, int]:
    """Of the words that the plain mixture misses, how many a topic or a cache would favour."""
    said = wa.read_transcripts(decoder.references)
    heard = wa.read_transcripts(decoder.results(plain)[0])
    table, counts = wa.read_table(work.sentences), {}
    for document, text in zip(table.column("document"), table.column("text"), strict=True):
        counts.setdefault(document, Counter()).update(text.split())
    everywhere = sum(counts.values(), Counter())
    common = {word for word, _ in everywhere.most_common(COMMON_WORDS)}
    rows = wa.read_table(oracle_labels(work, decoder.split))
    labels = dict(zip(rows.column("id"), rows.column("document"), strict=True))
    shares = {name: own.total() / everywhere.total() for name, own in counts.items()}
    recording = Counter(word for words in heard.values() for word in words)
    known = wa.load_model(work.plain).vocabulary
    found = Counter(utterances=len(said), runs=len(list(groupby(labels[key] for key in said))))
    for key, words in said.items():
        own, share = counts.get(labels[key], Counter()), shares.get(labels[key], 1)
        for word in (Counter(words) - Counter(heard[key])).elements():
            found["missed words"] += 1
            found["common"] += word in common
            found["unknown"] += word not in known
            found["of the topic"] += own[word] > TELLING * share * everywhere[word]
            found["heard elsewhere"] += word not in common and recording[word] > 0
    return dict(found)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("set", type=Path, metavar="SET")
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--general", type=Path, required=True, help="the model to adapt")
    parser.add_argument("--tokens", type=Path, help="those of the scores")
    parser.add_argument("--acoustic", default="facebook/wav2vec2-base-960h", help="what gave them")
    parser.add_argument("--sphinx", type=int, metavar="N", help="run PocketSphinx on N utterances")
    parser.add_argument("--split", choices=["dev", "test"], default="dev")
    parser.add_argument("--only", default="", metavar="REGEX", help="just the rows that match")
    parser.add_argument("--why", action="store_true", help="also sort the plain mixture's errors")
    args = parser.parse_args()
    if (args.tokens is None) == (args.sphinx is None):
        parser.error("give either --tokens or --sphinx")
    work = Work(args.set, args.work, args.general)
    if args.sphinx:
        decoder: Decoder = Sphinx(work, args.split, args.sphinx)
    else:
        decoder = Wav2Vec2(work, args.split, args.tokens, args.acoustic)
    plain = decoder.decode(work.plain)
    chosen = [row for row in systems(work, decoder) if re.search(args.only, row[0])]
    rows = [("plain mixture", lambda: plain), *chosen]
    title = f"{args.set.name}/{args.split}, {decoder.name}"
    print_table(title, [{"system": name} | figures(decoder, get(), plain) for name, get in rows])
    if args.why:
        print_table("What could be mended", [what_could_be_mended(work, decoder, plain)])


if __name__ == "__main__":
    run_study(main)
