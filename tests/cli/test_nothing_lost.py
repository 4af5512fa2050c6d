"""Every command that writes, against a full disk, a folder of the user's and its own inputs."""

import re
import resource
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from peers import PROJECT

from wfstadapt.cli.index import COMMANDS, FIT_METHODS
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices

# < marks an input, > an output file, and >> an output folder.
WORDS, BASE = "--words <lang/words.txt", "--base <base.arpa.gz"
TOPICS = f"<train.tsv {BASE} --tune <dev.tsv -o >>o"
CALLS = [
    f"adapt {BASE} --text <domain.txt --tune <dev.txt --lang lang --lexicon <new_words.txt -o >>o",
    "train <dev.txt --vocab <lang/words.txt -o >o.arpa.gz",
    "count <dev.txt -o >o",
    "merge-counts <dev.txt <domain.txt -o >o.counts",
    "vocab <dev.txt --general <domain.txt --size 50 --test <story.txt -o >o",
    "mix <base.arpa.gz <out/lm.arpa.gz --tune <dev.txt -o >o.lm",
    "mix <base.arpa.gz <out/lm.arpa.gz --weights 0.5,0.5 --dynamic -o >>o",
    f"fit conditions {TOPICS} --by topic",
    f"fit clusters {TOPICS} --by document --clusters 2 --assignments >o.tsv",
    f"fit concepts {TOPICS} --by topic",
    "fit metadata <train.tsv --by caller -o >>o",
    "fit classes --source <style.txt --source <topic.txt --target <target.txt --classes 5 -o >>o"
    " --write-classes >o.back --write-forward-classes >o.forward",
    "fit slots <marked.txt --slot city=<cities.txt -o >>o",
    "prune <base.arpa.gz --threshold 1e-4 -o >o.arpa",
    "info clusters --plot >o.svg",
    f"convert <base.arpa.gz >o.carpa {WORDS}",
    "compile <base.arpa.gz --boost <names.txt -o >o.fst --write-words >o.txt",
    "compile <base.arpa.gz --lang lang -o >>o",
    "compile clusters --all -o >>o",
    "arpa2fst --read-symbol-table=<lang/words.txt --write-symbol-table=>o.txt <base.arpa.gz >o",
    "graph <out/lm.arpa.gz --tokens <vocab.json --size 300 -o >>o",
    "decode graph <few.npz -o >o --lattices ark:>o.lat",
    f"rescore {WORDS} --old <lang/G.fst --new <out/lm.arpa.gz <few.lat ark,scp:>o.ark,>o.scp",
    f"best-path {WORDS} <few.lat -o >o --costs >o.costs --confidences >o.sure",
    f"nbest {WORDS} <few.lat -o >o",
    "nbest <few.lat --lattices >o.gz",
    f"oracle {WORDS} <ref.txt <few.lat -o >o",
    f"lattice-copy {WORDS} <few.lat slf:>>o --write-words >o.txt",
    "wer <ref.txt <new.hyp --baseline <old.hyp --details >o.tsv --write-hyp >o.trn",
    "compare <ref.txt <old.hyp <new.hyp --context <test.tsv -o >o.html",
    f"self-adapt {BASE} {WORDS} --lattices <few.lat --iterations 1 -o >>o",
    f"regressions {BASE} --adapted <out/lm.arpa.gz <old.hyp <new.hyp --ref <ref.txt -o >o"
    " --select >o.txt --plot >o.svg",
    "filter <dev.txt --pairs <pairs.tsv -o >o",
    "prepare <dev.txt --for <base.arpa.gz -o >o.tsv",
    "pronounce <names.txt --lexicon <lexicon.txt -o >o",
    "decode <base.arpa.gz <few.npz --tokens <vocab.json -o >o --ctm >o.ctm",
    "demo >>o",
]
# Steps and mkgraph write into Kaldi's folders, and have tests of their own.
# `transcribe` needs audio, and is held to the same in tests/recognizers.
WITHOUT_OUTPUT = {"ppl", "score", "check", "step", "install-steps", "mkgraph", "transcribe"}
each_call = pytest.mark.parametrize("call", CALLS, ids=lambda call: call.split(" <")[0][:20])


@pytest.fixture(scope="module")
def inputs(run, demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("inputs") / "demo")
    shutil.copytree(PROJECT / "tests/data/clusters-v1", folder / "clusters")
    run("graph", demo / "out", "--tokens", demo / "vocab.json", "-o", folder / "graph")
    with np.load(demo / "log_probs.npz") as frames:
        np.savez(folder / "few.npz", **{key: frames[key] for key in frames.files[:3]})
    with open_lattice_writer(folder / "few.lat") as writer:
        for lattice in list(read_lattices(demo / "lat.gz"))[:30]:
            writer.write(lattice)
    (folder / "pairs.tsv").write_text("id\tbase\tadapted\tdifference\nu\ta fare\ta pear\t-3\n")
    return folder


@pytest.fixture
def start(run, inputs, tmp_path, monkeypatch):
    """Runs a call in a folder that has links to the inputs, and gives its messages."""
    monkeypatch.chdir(tmp_path)
    for entry in inputs.iterdir():
        Path(entry.name).symlink_to(entry)
    return lambda call, status=0: run(*re.sub("[<>]", "", call).split(), status=status).stderr


def marked(call, mark):
    return re.findall(rf"(?<![<>]){mark}([^\s,<>]+)", call)


def on_disk():
    """A file that was replaced by an equal one has another inode."""
    found = (path for path in Path().rglob("*") if not path.is_symlink())
    return {path: (path.stat().st_ino, path.is_file() and path.read_bytes()) for path in found}


@contextmanager
def disk_with_room_for(size, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def test_the_calls_cover_every_command():
    names = {name for table in (COMMANDS, FIT_METHODS) for part in table.values() for name in part}
    assert names - WITHOUT_OUTPUT <= {word for call in CALLS for word in call.split()[:2]}


@each_call
def test_a_full_disk_leaves_every_old_output(start, call, monkeypatch):
    start(call)
    old = on_disk()
    largest = max(
        len(data) for path, (_, data) in old.items() if data and "stages" not in path.parts
    )
    with disk_with_room_for(largest - 1, monkeypatch):
        said = start(call, 1)
    assert re.search("cannot be written|could not be written", said) and ".tmp" not in said
    assert on_disk() == old
    files = marked(call, ">")
    if len(files + marked(call, ">>")) > 1 and Path("/dev/full").exists():
        # An scp file can lead only into a plain archive.
        for file in (Path(name) for name in files if name != "o.ark"):
            file.unlink()
            file.symlink_to("/dev/full")
            old = on_disk()
            assert "No space left" in start(call, 1) and on_disk() == old, file
            file.unlink()
            file.touch()


@each_call
def test_a_folder_of_the_user_s_is_never_replaced(start, call):
    for name in marked(call, ">>?"):
        Path(name, "mine").mkdir(parents=True)
        assert re.search("did not make it|this is a folder", start(call, 1))
        Path(name, "mine").rmdir()
        Path(name).rmdir()
        assert not on_disk()


@each_call
def test_no_output_replaces_an_input(start, call):
    files, folders = marked(call, ">"), marked(call, ">>")
    for number, name in enumerate(marked(call, "<")):
        copy = Path(f"own{number}", Path(name).name)
        copy.parent.mkdir()
        shutil.copy(name, copy)
        (copy.parent / ".wfstadapt").write_text(f"{copy.name}\n")
        outputs = files + folders
        output = Path(outputs[number % len(outputs)])
        if output.name in folders:
            output.symlink_to(copy.parent)
        else:
            output.symlink_to(copy) if number % 2 else output.hardlink_to(copy)
        old = on_disk()
        said = start(call.replace(f"<{name}", f"{copy.parent}/../{copy}", 1), 1)
        assert re.search("is also an input|holds the input", said) and on_disk() == old, name
        output.unlink()


def test_a_failed_g2p_command_leaves_the_old_folder(start):
    call = f"adapt {BASE} --text domain.txt --lang lang -o o"
    start(call)
    old = on_disk()
    assert "failed with status 1" in start(f"{call} --g2p false", 1) and on_disk() == old


def test_two_outputs_may_not_have_one_name(start):
    assert "two outputs" in start(f"best-path {WORDS} few.lat -o o --costs ./o", 1)
    assert not on_disk()


def test_a_file_may_lie_in_the_output_folder(start):
    for _ in range(2):
        start(f"lattice-copy {WORDS} few.lat slf:o --write-words o/words.txt")
        assert Path("o/words.txt").read_text() == Path("lang/words.txt").read_text()
