"""The public names, the way that imports run, and the size of folders."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import fishabm
from fishabm.cli.main import COMMANDS

PACKAGE = Path(fishabm.__file__).parent
MOST_FILES = 15
# A folder may import only those before it.
FOLDERS = [
    "tables",
    "scenario",
    "engine",
    "places",
    "results",
    "reports",
    "jobs",
    "fitting",
    "analysis",
    "studies",
    "cli",
]


def imported(path):
    """The dotted names that a file imports anywhere, each as a tuple without the leading `fishabm`."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            above = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            package_and_rest = ((above + each.name).split(".") for each in node.names)
            yield from (tuple(rest) for package, *rest in package_and_rest if package == "fishabm" and rest)


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_one_way(folder):
    later = {*FOLDERS[FOLDERS.index(folder) + 1 :], "viz"}
    files = list((PACKAGE / folder).rglob("*.py"))
    assert files and not [(path.name, name) for path in files for name in imported(path) if name[0] in later]


def test_editors_see_the_names_that_are_there():
    stated = {name[-1]: ".".join(name[:-1]) for name in imported(PACKAGE / "__init__.py")}
    stated["list"] = stated.pop("list_scenarios")
    assert stated == fishabm._HOMES
    assert all(callable(getattr(fishabm, name)) for name in COMMANDS)


def test_no_folder_is_too_full_to_take_in():
    root = Path(__file__).parents[1]
    files = [
        path
        for top in ("fishabm", "viz", "tests", "docs", "benchmarks")
        for path in (root / top).rglob("*")
        if path.suffix in (".py", ".md", ".ipynb") and path.name != "__init__.py"
    ]
    sizes = Counter(path.parent.relative_to(root).as_posix() for path in files)
    del sizes["fishabm/cli"]  # it has a file for each command

    assert sizes and {folder: size for folder, size in sizes.items() if size > MOST_FILES} == {}
