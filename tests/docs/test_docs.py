"""The manual's examples run, its links lead somewhere, and its lists are those of the product."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import fishabm
from fishabm import limits
from fishabm.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NOT_RUN = (["pip", "install"], ["pytest"], ["fishabm", "app"])


def read(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def rows(name, heading):
    """The cells of the tables under a heading."""
    section = re.search(rf"^## {heading}\n(.*?)(^## |\Z)", read(name), re.MULTILINE | re.DOTALL)[1]
    lines = [line for body in re.findall(r"^\|-.*\n((?:\|.*\n)+)", section, re.MULTILINE) for line in body.splitlines()]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def first_column(name, heading):
    return sorted(each for row in rows(name, heading) for each in re.findall("`(.+?)`", row[0]))


def run_commands(text):
    for line in re.split(r"\n|&&", text):
        words = shlex.split(line, comments=True)
        if words and not any(words[: len(start)] == start for start in NOT_RUN):
            assert words[0] == "fishabm", line
            assert main(words[1:]) == 0, line


def has_examples(page):
    if page.name == "tutorial.md":  # it has a test of its own, which also types in its workbook
        return False
    return any(language in ("sh", "python") for language, _, _ in BLOCK.findall(read(page)))


@pytest.mark.parametrize("page", [page for page in PAGES if has_examples(page)], ids=lambda page: page.name)
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, file, text in BLOCK.findall(read(page)):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "sh":
            run_commands(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and anchor of each link within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", read(page))):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page.resolve(), anchor


def test_links_lead_somewhere():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_links_to_every_page():
    index = ROOT / "docs" / "index.md"
    listed = {file for file, _ in links(index)}
    assert {page.resolve() for page in PAGES[1:] if page != index} <= listed


def test_every_command_is_listed():
    assert first_column("reference/commands.md", "Commands") == sorted(COMMANDS)


def test_every_method_of_a_place_is_listed():
    calls = first_column("develop/places.md", "Hooks") + first_column("develop/places.md", "Steps")
    listed = {call.partition("(")[0] for call in calls if re.match(r"\w+\(", call)}
    methods = {name for name, member in vars(fishabm.Place).items() if inspect.isfunction(member)}
    assert listed == {name for name in methods if not name.startswith("_")}


def test_listed_flags_and_keywords_exist(capsys):
    flags = {}
    for name in COMMANDS:
        main([name, "--help"])
        flags[name] = set(re.findall(r"(?m)^\W[ *]*(--[a-z-]+)", capsys.readouterr().out))
    mentioned = {flag for page in PAGES for flag in re.findall(r"`(--[a-z-]+)", read(page))}
    assert mentioned <= {"--help"}.union(*flags.values())
    for command, _, does, _ in rows("reference/commands.md", "Commands"):
        assert set(re.findall(r"--[a-z-]+", does)) <= flags[command.strip("`")]

    shared = {
        re.search(r"--[a-z-]+", flag)[0]: keyword for flag, keyword, _ in rows("reference/commands.md", "Shared flags")
    }
    assert flags["run"] & flags["sweep"] <= shared.keys() <= flags["run"] | flags["sweep"]
    for name, own in flags.items():
        keywords = {re.search(r"\w+", shared[flag])[0] for flag in own & shared.keys() if shared[flag]}
        assert keywords <= inspect.signature(getattr(fishabm, name)).parameters.keys(), name


def test_every_limit_is_stated():
    stated = {
        name.strip("`"): float(most.replace(",", "").replace(" MB", "e6"))
        for _, most, name in rows("reference/limits.md", "Sizes")
    }
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}


def test_every_bundled_table_is_credited():
    tables = [path.relative_to(ROOT / "data").as_posix() for path in (ROOT / "data").rglob("*.csv")]
    assert first_column("science/sources.md", "Bundled tables") == sorted(tables)
