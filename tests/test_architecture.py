import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "sgmfs"
# Lowest first. A module imports only from its own entry and from those before it.
LAYERS = [
    "_version",
    "_paths",
    "solver",
    "data",
    "validation",
    "scoring",
    "leaks",
    "diagnostics",
    "parameters",
    "base",
    "selector",
    "baselines",
    "run",
    "selection_file",
    "evaluation",
    "comparison",
    "__init__",
    "plots",
    "cli",
    "__main__",
    "dashboard",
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
    "layer", sorted({path.stem for path in PACKAGE.iterdir()} - {"__pycache__"})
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
                assert (layer, second) != ("data", "solver"), f"{path} imports {name}"
