import ast
from importlib import import_module
from pathlib import Path

import pytest

from sgmfs._moved import MOVED

PACKAGE = Path(__file__).parents[1] / "sgmfs"
# Lowest first. A module imports only from its own entry and from those before it.
LAYERS = [
    *("_version", "_paths", "_moved", "runtime", "matrices", "data", "validation", "solver"),
    *(
        "preparation",
        "relations",
        "ordering",
        "evidence",
        "explanation",
        "iteration",
        "unfolding",
        "experiment",
        "leaks",
        "spelt_labels",
        "unlike_rows",
        "diagnostics",
        "parameters",
        "base",
    ),
    *("selector", "baselines", "methods", "evaluation", "comparison", "run", "grouping"),
    *("selection_file", "repeat", "__init__", "plots", "cli", "__main__", "dashboard"),
]
READER_STAGES = [
    "errors limits names options samples identifiers",
    "unpacking benchmarks",  # bytes
    "table formats reshaping",
    "tags codings roles proposal long_tables keys pairing",
    "switches labels outliers suspects features dataset export source opening __init__",
]
OWN_LIBRARY = {"streamlit": {"dashboard"}, "plotly": {"plots", "dashboard"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    "layer", sorted({path.stem for path in PACKAGE.iterdir()} - {"__pycache__", "py"})
)
def test_imports_run_one_way(layer):
    folder = PACKAGE / layer
    for path in folder.rglob("*.py") if folder.is_dir() else [folder.with_suffix(".py")]:
        for name in imports(path):
            top, second, *_ = [
                *name.split("."),
                "_version",
            ]  # a bare `import sgmfs` reads the version
            assert layer in OWN_LIBRARY.get(top, {layer}), f"{path} imports {name}"
            if top == "sgmfs":
                assert LAYERS.index(second) <= LAYERS.index(layer), f"{path} imports {name}"
                assert (layer, second) != ("dashboard", "cli"), f"{path} imports {name}"


def test_the_readers_stages_run_one_way():
    stage = {name: place for place, names in enumerate(READER_STAGES) for name in names.split()}
    for path in (PACKAGE / "data").rglob("*.py"):
        own = path.relative_to(PACKAGE / "data").parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("sgmfs.data."):
                assert stage[name.split(".")[2]] <= stage[own], f"{path} imports {name}"


def test_no_object_is_reached_by_its_private_methods():
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        defined = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and isinstance(method := node.func, ast.Attribute):
                private = method.attr.startswith("_") and not method.attr.startswith("__")
                own = "self" in ast.unparse(method.value) or method.attr in defined
                assert not private or own or method.attr in ("_replace", "_asdict"), path


@pytest.mark.parametrize("old", MOVED)
def test_moved_modules_import_by_their_old_names(old):
    assert import_module(f"sgmfs.{old}") is import_module(f"sgmfs.{MOVED[old]}")
