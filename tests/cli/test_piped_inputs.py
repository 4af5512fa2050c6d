"""Each command gives the same result when all its inputs are pipes, and saved in another way."""

import gzip
import re
import shlex
import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from saved_forms import piped, saved

# A name after @ is an input. OUT is the output, a file or a folder.
COMMANDS = [
    "adapt --base @base.arpa.gz --text @domain.txt --tune @dev.txt --lang lang"
    " --lexicon @new_words.txt -o OUT",
    "train @domain.txt @train.tsv --vocab @lang/words.txt -o OUT.arpa",
    "train @domain.counts -o OUT.arpa",
    "train @domain.txt --memory 1G -o OUT.arpa",
    "train @few.txt --sentence-weights @few.weights --smoothing wb -o OUT.arpa",
    "count @domain.counts @dev.txt -o OUT",
    "merge-counts @dev.txt @domain.counts --weights 2,1 -o OUT",
    "merge-counts @target.txt @domain.counts --tune @dev.txt -o OUT.arpa",
    "vocab @target.txt --general @dev.txt --include @names.txt --within @lexicon.txt"
    " --test @story.txt --size 40 -o OUT",
    "mix @base.arpa.gz @out/G.fst --words @lang/words.txt --tune @dev.tsv -o OUT.arpa",
    "fit conditions @train.tsv --by topic --base @base.lm --tune @few.tsv -o OUT",
    "fit clusters @train.tsv --by document --base @base.lm --tune @few.tsv --clusters 2"
    " --stop-words @names.txt -o OUT",
    "fit concepts @dev.tsv --by topic --base @base.lm --tune @few.tsv -o OUT",
    "fit metadata @train.tsv --by caller --vocab @lang/words.txt --tune @dev.tsv"
    " --restarts 1 -o OUT",
    "fit classes --source @style.txt --source @topic.txt --target @target.txt --tune @dev.txt"
    " --read-classes @few.classes -o OUT",
    "fit slots @marked.txt --slot city=@cities.txt --base @base.lm --tune @dev.txt -o OUT",
    "prune @base.lm --size 500 -o OUT.arpa",
    "ppl @base.carpa @test.tsv --words @lang/words.txt --first-pass @old.hyp"
    " --vocab @lexicon.txt --boost @other_cities.txt",
    "score mixture @test.tsv --weights-table @test.weights",
    "score @G.fst.txt @dev.txt --normalize",
    "info @base.lm",
    "check @base.arpa.gz",
    "check @lang/G.fst --words @lang/words.txt",
    "compile @base.arpa.gz --words @lang/words.txt --context-text @story.txt -o OUT.fst",
    "arpa2fst --config=@arpa2fst.conf --read-symbol-table=@lang/words.txt @base.arpa.gz OUT",
    "graph @base.lm --tokens @tokens.txt --lexicon @lexicon.txt --size 300 -o OUT",
    "decode letters @few.npz",
    "decode @base.lm @few.npz --tokens @vocab.json",
    "prepare @dev.txt --for @base.lm",
    "pronounce @names.txt --lexicon @lexicon.txt",
    "adapt --base @base.lm --add @names.txt -o OUT",
    "rescore --words @lang/words.txt --old @lang/G.fst --new @out/lm.arpa.gz"
    " --context @test.tsv @few.lat OUT",
    "rescore --nbest table --words @lang/words.txt --old @base.lm --new @out/G.fst @few.nbest OUT",
    "best-path --words @lang/words.txt @few.slf",
    "best-path --words @lang/words.txt scp:@few.scp",
    "nbest --words @lang/words.txt @few.lat.txt",
    "oracle --words @lang/words.txt @few.ref @few.lat",
    "lattice-copy @few.lat.txt OUT",
    "wer @test.tsv @new.hyp --baseline @old.hyp --by caller",
    "wer @few.ref @few.lat --words @lang/words.txt",
    "compare @test.tsv @old.hyp @new.hyp --by caller --names a b -o OUT.html --json",
    "compare @few.ref @few.lat @new.hyp --words @lang/words.txt --context @test.tsv"
    " --names a b -o OUT.html --json",
    "regressions --base @base.lm --adapted @out/G.fst --words @lang/words.txt --ref @ref.txt"
    " @old.hyp @new.hyp",
    "filter @domain.txt --pairs @few.pairs --probabilities",
    "filter @few.lat --words @lang/words.txt --pairs @few.pairs",
    "self-adapt --base @base.lm --words @lang/words.txt --lattices @few.lat --iterations 1"
    " --tune-lattices @few.lat --tune-text @few.ref -o OUT",
]
FIRST_LINES = {
    "few.scp": "all.scp",
    "few.ref": "ref.txt",
    "few.txt": "dev.txt",
    "few.tsv": "dev.tsv",
}
MADE_BY = [
    "count domain.txt -o domain.counts",
    "convert base.arpa.gz base.lm",
    "convert base.arpa.gz base.carpa --words lang/words.txt",
    "convert base.arpa.gz G.fst.txt --words lang/words.txt",
    "mix base.lm out/lm.arpa.gz --weights 0.5,0.5 --dynamic -o mixture",
    "graph base.lm --tokens vocab.json --size 200 -o letters",
    "lattice-copy scp:few.scp few.lat",
    "lattice-copy few.lat few.lat.txt",
    "lattice-copy few.lat few.slf --words lang/words.txt",
    "nbest few.lat --words lang/words.txt -o few.nbest",
]


@pytest.fixture(scope="module")
def files(run, demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("piped") / "demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run("lattice-copy", "lat.gz", "ark,scp:all.ark,all.scp")
        for name, whole in FIRST_LINES.items():
            saved(folder, "".join((folder / whole).read_text().splitlines(True)[:10]), name)
        for command in MADE_BY:
            run(*command.split())
    with np.load(folder / "log_probs.npz") as matrices:
        np.savez(folder / "few.npz", first=matrices[matrices.files[0]])
    saved(folder, "0.5\n2\n" * 5, "few.weights")
    saved(folder, "call00_0 0.9 0.1\n", "test.weights")
    saved(folder, "CITY boston\nCITY denver\nDAY monday\n", "few.classes")
    saved(folder, "id\tbase\tadapted\nu1\tto boston\tto paris\n", "few.pairs")
    saved(folder, "--keep-symbols=true\n", "arpa2fst.conf")
    return folder


def resaved(content):
    """As Windows saves "Unicode" text, and then compressed."""
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    if b"\0" not in content:
        content = content.decode().replace("\n", "\r\n").encode("utf-16")
    return gzip.compress(content, 1)


def result(run, command, output):
    printed = run(*shlex.split(command.replace("OUT", str(output)))).stdout
    written = sorted(output.parent.rglob("*"))
    # Reports and records name their inputs.
    kept = [p for p in written if p.is_file() and p.suffix not in (".json", ".html", ".png")]
    figures = re.findall(r"-?\b\d+\.\d+", printed) if "OUT" in command else printed
    return figures, {p.relative_to(output.parent): p.read_bytes() for p in kept}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[:30])
def test_pipes_give_the_result_of_clean_files(run, files, tmp_path, monkeypatch, command):
    monkeypatch.chdir(files)
    for name in ("clean", "piped"):
        (tmp_path / name).mkdir()
    clean = result(run, command.replace("@", ""), tmp_path / "clean/out")
    with ExitStack() as pipes:

        def as_pipe(found):
            return pipes.enter_context(piped(resaved((files / found[1]).read_bytes())))

        assert result(run, re.sub(r"@(\S+)", as_pipe, command), tmp_path / "piped/out") == clean
    assert any(clean)


def test_rates_by_a_column_of_standard_input(run, files):
    arguments = (files / "new.hyp", "--by", "caller", "--json")
    typed = run("wer", "-", *arguments, input=(files / "test.tsv").read_bytes())
    assert typed.stdout == run("wer", files / "test.tsv", *arguments).stdout
    assert '"caller": "5550131"' in typed.stdout


def test_a_pipe_that_is_named_twice_is_refused(run, files):
    refused = run("ppl", "-", "-", input=(files / "base.arpa.gz").read_bytes(), status=1)
    assert "standard input: it is needed twice" in refused.stderr
