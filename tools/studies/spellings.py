"""What further spellings gain in the first pass of wav2vec2, with `adapt --auto`'s model.

usage: spellings.py SPEECH [SET...] [--grammar FILE] [--tune]

SPEECH is as for auto.py, and the base is PocketSphinx's model with its dictionary. --grammar takes
the place of the adapted model. Orders have no transcripts, so dev's are the likeliest sentences
that agree with its slots.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from auto import Domain, print_table, run_study, weights_of

import wfstadapt as wa
from wfstadapt.recognizers.adapting.spellings import by_sound
from wfstadapt.recognizers.ctc.learned_spellings import learn_spellings


def dev_transcripts(domain: Domain, search: wa.CtcSearch) -> dict[str, tuple[str, ...]]:
    if domain.name != "orders":
        return dict(wa.read_transcripts(domain.folder / "dev/text"))
    found = {}
    for result in search.changed(options=domain.grid()[0]).decode_all(domain.matrices("dev"), True):
        for hypothesis in result.nbest(60):
            if not domain.errors_of({result.key: hypothesis.words}, "dev"):
                found.setdefault(result.key, hypothesis.words)
    return found


def rows(domain: Domain, grammar: Path | None, tune: bool) -> Iterator[dict[str, object]]:
    text = domain.dev if tune else None
    model = wa.load_model(grammar) if grammar else domain.adapted(domain.part, text, True)
    search, dev = domain.search(model), dict(domain.matrices("dev"))
    sounds = by_sound("pocketsphinx", domain.base, model.as_ngram())
    said = dev_transcripts(domain, search)
    for name, plain in (("default", search), ("dev's", domain.tuned(search))):
        sounded = plain.changed(lexicon=sounds)
        systems = {
            "no more": plain,
            "by sound": sounded,
            "+ dev's audio": sounded.changed(lexicon=learn_spellings(sounded, dev).entries),
            "+ dev's text": sounded.changed(lexicon=learn_spellings(sounded, dev, said).entries),
        }
        yield {"weights": f"{name}: {weights_of(plain)}"} | {
            column: domain.errors(system, "test") for column, system in systems.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("speech", type=Path)
    parser.add_argument("sets", nargs="*", default=["novels"])
    parser.add_argument("--grammar", type=Path)
    parser.add_argument("--tune", action="store_true", help="adapt with dev's text as --tune")
    args = parser.parse_args()
    base = wa.load_model("pocketsphinx")
    for name in args.sets:
        print_table(name, list(rows(Domain(base, args.speech / name), args.grammar, args.tune)))


if __name__ == "__main__":
    run_study(main)
