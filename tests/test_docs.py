"""Every example of the README, the manual and `--help` works in the folder that `demo` writes.

A page's blocks run in order. These are checked as far as can be, but not run: a block whose first
line is a comment `# Needs ...`, a script of recipes/ or tools/, and a command that installs or
runs tests.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from examples import all_commands, blocks, run_block, without_blocks
from peers import PROJECT, debian_program
from recipe_folders import quick_jobs  # noqa: F401

import wfstadapt

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
MOST_WORDS = 25_000
COMMANDS = {" ".join(("wfstadapt", *path)): command for path, command in all_commands()}


def page_name(page):
    return str(page.relative_to(PROJECT))


@pytest.fixture
def in_demo(demo, tmp_path, monkeypatch, quick_jobs):  # noqa: F811
    """Examples may be pasted in any order, so none may change a file that the others read."""
    folder = shutil.copytree(demo, tmp_path / "demo")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:{Path(sys.executable).parent}")
    yield
    wfstadapt.set_jobs(None)
    for path in (file.relative_to(demo) for file in demo.rglob("*") if file.is_file()):
        assert (folder / path).is_file(), f"an example removed {path}"
        if path.parts[0] not in ("out", "new.lat"):
            assert (folder / path).read_bytes() == (demo / path).read_bytes(), f"changed {path}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page.read_text())], ids=page_name
)
def test_a_page_s_examples_work(page, run, in_demo):
    if "t2p " in page.read_text():
        debian_program("t2p", "flite")
    namespace = {}
    for language, text in blocks(page.read_text()):
        assert language in ("sh", "bash", "python", "", "text", "diff", "json"), language
        assert language or not re.search(r"^(\$ )?wfstadapt ", text, re.MULTILINE), text
        run_block(language, text, run, namespace)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_that_works(name, run, in_demo):
    example = run(*name.split()[1:], "--help").stdout.partition("Example:")[2]
    assert f"{name} " in example
    run_block("sh", example, run, {})


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("sh", "wfstadapt info absent.arpa"),
        ("sh", "wfstadapt info absent.arpa | cat"),
        ("sh", "# Needs a model.\nwfstadapt info model --no-such-option"),
        ("sh", "# Needs Slurm.\nlocal/wfstadapt/score.sh --no-such-option 1 a b c"),
        ("sh", "python recipes/studies/slots.py table --no-such-option"),
        ("sh", "python recipes/absent.py"),
        ("python", "from wfstadapt.lm.ngram.training import train"),
        ("python", "import wfstadapt\nwfstadapt.load_model('absent.arpa')"),
    ],
)
def test_a_wrong_example_is_caught(language, text, run, in_demo):
    with pytest.raises((Exception, SystemExit)):
        run_block(language, text, run, {})


def anchors(page):
    headings = re.findall(r"^#+ (.*)", without_blocks(page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    prose = re.sub(r"`[^`\n]*`", "code", without_blocks(page.read_text()))
    return [link for link in re.findall(r"\]\(([^) ]+)\)", prose) if "://" not in link]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_index_and_the_nav_list_every_page():
    docs = PROJECT / "docs"
    pages = {str(page.relative_to(docs)) for page in PAGES if docs in page.parents}
    nav = (PROJECT / "mkdocs.yml").read_text().partition("\nnav:")[2]
    assert sorted(re.findall(r"\S+\.md", nav)) == sorted(pages)
    assert pages - {"README.md"} <= set(links(docs / "README.md"))


def test_the_manual_stays_short():
    """Counted as `wc -w` does, without the generated reference."""
    assert sum(len(page.read_text().split()) for page in PAGES) < MOST_WORDS


def test_no_page_names_data_that_users_lack():
    assert [page_name(page) for page in PAGES if "../shared" in page.read_text()] == []


def test_the_site_has_every_command_and_public_name(tmp_path):
    for module in ("mkdocs", "mkdocs_click", "mkdocstrings_handlers.python"):
        pytest.importorskip(module, reason="needs the docs dependency group")
    # -P: the installed package has the kernels, and the checkout would hide it.
    build = [sys.executable, "-P", "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    result = subprocess.run(build, cwd=PROJECT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    commands, api = (
        (tmp_path / "reference" / name / "index.html").read_text()
        for name in ("commands", "python-api")
    )
    assert set(re.findall(r"<h\d [^>]*>(wfstadapt[^<]*)<", commands)) == set(COMMANDS)
    assert commands.count('class="language-sh"') == len(COMMANDS)
    assert set(re.findall(r'<h3 id="[\w.]*\.(\w+)"', api)) == set(wfstadapt.__all__)
    assert not re.search("</?(s|unk)>", commands + api)


def test_every_option_has_help():
    for name, command in COMMANDS.items():
        options = [option for option in command.params if isinstance(option, click.Option)]
        assert [o.name for o in options if not o.help and not o.hidden] == [], name
