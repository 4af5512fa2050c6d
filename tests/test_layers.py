import ast

from peers import PROJECT

PACKAGE = PROJECT / "wfstadapt"
LAYERS = [
    "cli",
    "steps",
    "adapt",
    "store",
    "evaluation",
    "graph",
    "lattice",
    "lm",
    "formats",
    "_native",
]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, _, rest in (name.partition(".") for name in names):
            if package == "wfstadapt" and rest.split(".")[0] in LAYERS:
                yield rest.split(".")[0]


def test_imports_point_down_the_layers():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    upward = [
        f"{path.relative_to(PROJECT)} imports {imported}"
        for rank, layer in enumerate(LAYERS)
        for path in (PACKAGE / layer).rglob("*.py")
        for imported in imported_layers(path)
        if LAYERS.index(imported) < rank
    ]
    assert upward == []


def test_modules_for_all_layers_import_none():
    shared = [path for path in PACKAGE.glob("*.py") if not path.name.startswith("__")]
    assert shared
    assert [layer for path in shared for layer in imported_layers(path)] == []
