import gzip
import random
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wfstadapt import parallel
from wfstadapt.errors import InputError
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import MANIFEST, open_folder
from wfstadapt.formats.io.sink import open_sink, write_text
from wfstadapt.formats.io.source import open_source

NAMES = ["out", "out.gz", "out.bz2", "out.xz", "out.zst"]


def content(path):
    with open_source(path) as source:
        return source.read()


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {str(path.relative_to(folder)): path.read_text() for path in found}


def make_folder(path, texts, outdated=()):
    with open_folder(path, outdated) as folder:
        for name, text in texts.items():
            write_text(folder / name, text)


def in_child(code, folder, **options):
    imports = [f"from wfstadapt.formats.io.{name} import *" for name in ("sink", "folder_sink")]
    script = "\n".join([*imports, code])
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)


@pytest.mark.parametrize("name", NAMES)
def test_a_file_is_replaced_whole_or_not_at_all(tmp_path, name):
    write_text(tmp_path / name, "old")
    with pytest.raises(KeyboardInterrupt), open_sink(tmp_path / name) as out:
        out.write(b"new")
        raise KeyboardInterrupt
    assert content(tmp_path / name) == b"old" and len([*tmp_path.iterdir()]) == 1
    write_text(tmp_path / name, "new")
    assert content(tmp_path / name) == b"new"


@pytest.mark.parametrize("size", [0, 1, 1 << 20, (7 << 20) + 5])
def test_gzip_is_the_same_for_any_threads_and_writes(tmp_path, monkeypatch, size):
    data = (random.Random(0).randbytes(5000) * 1500)[:size]
    for threads, step in ((1, size + 1), (3, 70_001)):
        monkeypatch.setattr(parallel, "_jobs", threads)
        with open_sink(tmp_path / f"{threads}.gz") as out:
            for at in range(0, size, step):
                out.write(data[at : at + step])
    packed = (tmp_path / "1.gz").read_bytes()
    assert packed == (tmp_path / "3.gz").read_bytes() and gzip.decompress(packed) == data


def test_gzip_takes_arrays(tmp_path):
    array = np.arange(600_000, dtype=np.int32).reshape(-1, 3)
    with open_sink(tmp_path / "out.gz") as out:
        assert out.write(array[:0]) == 0 and out.write(array) == out.tell() == array.nbytes
    assert content(tmp_path / "out.gz") == array.tobytes()


def test_a_link_and_a_mode_stay(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o640


def test_a_name_may_be_as_long_as_the_system_allows(tmp_path):
    write_text(tmp_path / ("語" * 85), "text")
    assert files(tmp_path) == {"語" * 85: "text"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("name", NAMES)
def test_a_full_device_is_explained(tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / name, "text")


WRITES = {
    "out": "with open_sink('out') as f: f.write(os.urandom(3 << 20)); f.flush(); END",
    "out.gz": "with open_sink('out.gz') as f: f.write(os.urandom(9 << 20)); END",
    "out/a": "with open_folder('out') as d: (d / 'a').write_bytes(bytes(3 << 20)); END",
}


@pytest.mark.parametrize("name", WRITES)
def test_a_full_disk_or_a_kill_leaves_the_old_output(tmp_path, name):
    if "/" in name:
        make_folder(tmp_path / "out", {"a": "old"})
    else:
        write_text(tmp_path / name, "old")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    full = in_child(WRITES[name].replace("END", "pass"), tmp_path, preexec_fn=limit)
    assert full.returncode == 1 and "it cannot be written (File too large)" in full.stderr
    assert content(tmp_path / name) == b"old" and len([*tmp_path.iterdir()]) == 1
    killed = in_child(WRITES[name].replace("END", "os.kill(os.getpid(), 9)"), tmp_path)
    assert killed.returncode == -signal.SIGKILL and content(tmp_path / name) == b"old"


def test_a_replaced_folder_keeps_what_the_user_added(tmp_path):
    out = tmp_path / "out"
    make_folder(out, {"a": "1", "stale": "1", "sub/b": "1", "gone/c": "1", "empty/d": "1"})
    mine = {"notes": "x", "sub/notes": "x", "gone/notes": "x", "own/deep/notes": "x"}
    for name, text in (mine | {"tmp/LG.fst": "derived"}).items():
        write_text(out / name, text)
    for version in "23":
        make_folder(out, {"a": version, "sub/b": version}, outdated=["tmp"])
        assert files(out) == mine | {"a": version, "sub/b": version}
    assert not (out / "empty").exists() and [*tmp_path.iterdir()] == [out]


def test_folders_are_swapped_where_the_system_cannot_exchange_them(tmp_path, monkeypatch):
    monkeypatch.setattr("ctypes.CDLL", lambda _: None)
    for text in ("old", "new"):
        make_folder(tmp_path / "out", {"a": text})
    assert files(tmp_path) == {"out/a": "new"}


def test_only_our_own_folder_is_replaced(tmp_path, monkeypatch):
    write_text(tmp_path / "theirs/a", "precious")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    for path, cause in [("../theirs", "did not make"), ("../theirs/a", "is not"), (".", "working")]:
        with pytest.raises(InputError, match=cause):
            make_folder(path, {"a": "new"})
    with pytest.raises(InputError, match="is a folder"):
        write_text("../theirs", "new")
    assert files(tmp_path) == {"theirs/a": "precious"}


def test_a_folder_that_appears_during_the_work_is_not_replaced(tmp_path):
    with pytest.raises(InputError), open_folder(tmp_path / "out"):
        write_text(tmp_path / "out/a", "precious")
    assert files(tmp_path) == {"out/a": "precious"}


def test_an_output_may_not_be_or_hold_an_input(tmp_path):
    make_folder(tmp_path / "out", {"a": "old"})
    (tmp_path / "link").symlink_to("out/a")
    with overlap.watching():
        content(tmp_path / "link")
        with pytest.raises(InputError, match="is also an input"):
            write_text(tmp_path / "out/a", "new")
        with pytest.raises(InputError, match="holds the input"):
            make_folder(tmp_path / "out", {"a": "new"})
    assert files(tmp_path / "out") == {"a": "old"}
