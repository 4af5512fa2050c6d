"""Adaptation with no transcripts: the paper's table 1, what each extension adds, planted errors.

The folder needs base.arpa.gz, lang/words.txt, and lat.gz and text in each of unlabelled_a (U_a),
unlabelled_b (U_b), dev and test. Dev tunes. U_b's text serves setup 3 and judges pairs; U_a's is
never read.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "recipes/studies"))

from filtering_extensions import extensions
from filtering_planted import planted
from filtering_start import Study
from filtering_table import table_1
from study import SYNTHETIC, parser, run_study

from wfstadapt.adapt.unsupervised.training_data import open_training_data
from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.store.loading import load_language_model


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parser(__doc__)
    parts = ("table", "extensions", "planted")
    arguments.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--plot", type=Path, help="where to draw figure 1, for the test set")
    given = arguments.parse_args(argv)
    if (kaldi := given.kaldi) is None:
        arguments.error("this study needs --kaldi")
    with open_training_data(
        load_language_model(kaldi / "base.arpa.gz"),
        read_symbols(kaldi / "lang/words.txt"),
        kaldi / "unlabelled_a/lat.gz",
        check_lattices=kaldi / "unlabelled_b/lat.gz",
        tune_lattices=kaldi / "dev/lat.gz",
        tune_text=read_transcripts(kaldi / "dev/text"),
    ) as data:
        study = Study(kaldi, data, given.seeds)
        print(SYNTHETIC)
        if "table" in given.parts:
            table_1(study, given.plot)
        if "extensions" in given.parts:
            extensions(study)
        if "planted" in given.parts:
            planted(study)


if __name__ == "__main__":
    run_study(main)
