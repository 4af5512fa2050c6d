"""The shape of the tree: imports point down, never up or in a circle, and no folder is a hall."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from peers import PROJECT

import wfstadapt

PACKAGE = PROJECT / "wfstadapt"
LAYERS = [
    *("cli", "steps", "recognizers", "adapt", "store", "evaluation", "search", "graph"),
    *("lattice", "language", "lm", "formats", "_native"),
]
MOST_FILES = 27


def module_name(path):
    return ".".join(path.relative_to(PROJECT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py*") if path.suffix != ".pyc"}


def imported_names(source):
    """Dotted names from statements, even those for type checkers, and from strings."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from re.findall(r"^(wfstadapt(?:\.\w+)+)\.?(?::\w+)?$", node.value)


def imported_modules(source):
    for name in imported_names(source):
        while name and name not in MODULES:
            name = name.rpartition(".")[0]
        if "." in name:
            yield name


IMPORTS = {
    name: set(imported_modules(path.read_text())) - {name}
    for name, path in MODULES.items()
    if "." in name and name != "wfstadapt.__main__"
}


def rank(module):
    """Modules beside the layers serve them all, so they come last."""
    layer = module.split(".")[1]
    return LAYERS.index(layer) if layer in LAYERS else len(LAYERS)


@pytest.mark.parametrize(
    "source",
    [
        "import wfstadapt.cli.main",
        "def f():\n    from wfstadapt.cli import main",
        "KINDS = {'a': 'wfstadapt.cli.main:Program'}",
        "import_module('wfstadapt.cli.main')",
    ],
)
def test_each_way_to_import_is_seen(source):
    assert list(imported_modules(source)) == ["wfstadapt.cli.main"]


def test_imports_point_down_the_layers():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)
    upward = [
        f"{name} imports {other}"
        for name, others in IMPORTS.items()
        for other in others
        if rank(other) < rank(name)
    ]
    assert upward == []


def test_no_imports_go_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)


def test_recipes_import_only_public_names():
    public = {"wfstadapt", *(f"wfstadapt.{name}" for name in wfstadapt.__all__)}
    private = [
        f"{path.relative_to(PROJECT)} imports {name}"
        for path in (PROJECT / "recipes").rglob("*.py")
        for name in imported_names(path.read_text())
        if name.split(".")[0] == "wfstadapt" and name not in public
    ]
    assert private == []


@pytest.mark.parametrize("top", ["wfstadapt", "csrc", "tests", "tools", "recipes"])
def test_a_folder_fits_on_a_screen(top):
    sizes = {
        folder: sum(
            path.is_file() and path.suffix not in (".so", ".pyc") for path in folder.iterdir()
        )
        for folder in (PROJECT / top).glob("**/")
    }
    assert {folder: size for folder, size in sizes.items() if size > MOST_FILES} == {}
