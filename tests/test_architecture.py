"""The design as rules: which way imports run, and how plainly the code is written."""

import ast
from pathlib import Path

import pytest
from radon.complexity import cc_visit

PACKAGE = Path(__file__).parents[1] / "sgmfs"
SOURCES = sorted(PACKAGE.rglob("*.py"))
MOST_MODULES_IN_A_FOLDER, MOST_COMPLEXITY = 14, 20

# For each folder, its parts from the lowest up. A module imports only from its own line and from
# the lines before it.
LAYERS = {
    "sgmfs": [
        "_version _paths _types",
        "runtime",
        "matrices frames",
        "lazy_rows",
        "data",
        "targets selection",
        "validation",
        "solver",
        "fitting",
        "experiment",
        "_old_pickles",
        "base",
        "selector",
        "baselines",
        "evaluation",
        "comparison",
        "workflow",
        "__init__",
        "plots",
        "cli",
        "__main__",
        "dashboard",
    ],
    "sgmfs.data": [
        "notes",
        "errors limits names options samples",
        "unpacking benchmarks",
        "table text formats",
        "columns labels joining",
        "encoding",
        "related",
        "pickling",
        "dataset",
        "export source",
        "streaming",
        "opening __init__",
    ],
    "sgmfs.data.labels": [
        "__init__ asking",
        "candidates proposal copies vectors switches folding",
        "edge_blocks other_codings tag_columns",
        "rivals label_matrix leaving_out",
        "inference",
    ],
    "sgmfs.fitting": [
        "__init__ declaring iteration",
        "preparation",
        "relations",
        "table",
        "evidence",
        "prepared",
        "ordering starts unfolding explanation",
        "parameters screening",
        "solving",
        "cautions",
        "pipeline",
    ],
    "sgmfs.dashboard": ["__init__ wording", "state", "ui", "forms", "panels", "views"],
}
OWN_LIBRARY = {"streamlit": {"dashboard"}, "plotly": {"plots", "dashboard"}}


def tree_of(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imports(path):
    for node in ast.walk(tree_of(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(path, folder):
    return path.relative_to(folder).parts[0].removesuffix(".py")


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    folder = PACKAGE.parent.joinpath(*package.split("."))
    height = {part: place for place, line in enumerate(LAYERS[package]) for part in line.split()}
    for path in folder.rglob("*.py"):
        for name in imports(path):
            if name.startswith(f"{package}."):
                imported = name.removeprefix(f"{package}.").split(".")[0]
                assert height[imported] <= height[part_of(path, folder)], f"{path} imports {name}"


def test_screen_libraries_and_the_two_front_doors_stay_apart():
    for path in SOURCES:
        part = part_of(path, PACKAGE)
        for name in imports(path):
            assert part in OWN_LIBRARY.get(name.split(".")[0], {part}), f"{path} imports {name}"
            assert part != "dashboard" or not name.startswith("sgmfs.cli"), f"{path} imports {name}"


def test_no_object_is_reached_by_its_private_methods():
    for path in SOURCES:
        tree = tree_of(path)
        defined = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and isinstance(method := node.func, ast.Attribute):
                private = method.attr.startswith("_") and not method.attr.startswith("__")
                own = "self" in ast.unparse(method.value) or method.attr in defined
                assert not private or own or method.attr in ("_replace", "_asdict"), path


def test_no_folder_is_crowded():
    sizes = {folder: len(list(folder.glob("*.py"))) for folder in {path.parent for path in SOURCES}}
    assert {folder: n for folder, n in sizes.items() if n > MOST_MODULES_IN_A_FOLDER} == {}


def test_no_function_is_too_complex_to_follow():
    too_complex = [
        (path.name, block.name, block.complexity)
        for path in SOURCES
        for block in cc_visit(path.read_text(encoding="utf-8"))
        if block.complexity > MOST_COMPLEXITY
    ]
    assert too_complex == []


def test_the_formatter_is_never_switched_off():
    assert [path for path in SOURCES if "# fmt:" in path.read_text(encoding="utf-8")] == []


def test_no_code_swaps_the_warning_filters_of_the_whole_process():
    """`warnings.catch_warnings` is not thread-safe. `sgmfs.runtime.muting` is."""
    swapping = [
        path.name
        for path in SOURCES
        for node in ast.walk(tree_of(path))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("catch_warnings")
    ]
    assert swapping == []


def multiplies_text(node):
    """Whether this is `"text" * flag`, which hides a condition. A constant count is a repeat."""
    if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Mult):
        return False
    is_text = isinstance(node.left, ast.JoinedStr) or (
        isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
    )
    return is_text and not isinstance(node.right, ast.Constant)


def compares_truths(node):
    """Whether this is `(not a) < b`, which treats a truth value as a number."""
    if not isinstance(node, ast.Compare) or not isinstance(node.ops[0], ast.Lt | ast.Gt):
        return False
    sides = [node.left, *node.comparators]
    return any(isinstance(side, ast.UnaryOp) and isinstance(side.op, ast.Not) for side in sides)


def test_conditions_are_written_as_conditions():
    hidden = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in SOURCES
        for node in ast.walk(tree_of(path))
        if multiplies_text(node) or compares_truths(node)
    ]
    assert hidden == []
