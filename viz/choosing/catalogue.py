"""The rivers in the menu: a teacher's own, then the bundled ones."""

from dataclasses import dataclass
from pathlib import Path

import fishabm
from fishabm import bundled
from fishabm.errors import InputError, suggest
from fishabm.reports.wording import capitalised
from fishabm.results.files.paths import expanded
from fishabm.scenario.workbook.reader import is_river_workbook
from fishabm.tables.reader import read_table
from fishabm.tables.text import read_bytes

from .. import caps
from .choice import Choice

MY_RIVER = "(my river)"
_STEADY = "starter"
_OF_A_FOLDER = ("scenario.toml", "river.xlsx")
_OWN_GROUP = "Your rivers"
_FIRST_GROUP = "Start here"
_LAST_GROUP = "Other published rivers"
# By the start of a scenario's name.
_GROUPS = {
    _FIRST_GROUP: (_STEADY, "culvert-creek", "seven-units"),
    "Made-up examples": ("example-", "winter-run"),
    "Deschutes River": ("deschutes-", "sherars-"),
    "Lower Columbia River": ("tule-",),
    "Snake River": ("snake-", "lower-granite"),
    _LAST_GROUP: ("",),
}


@dataclass(frozen=True)
class Catalogue:
    # Titles by name, under their headings.
    menu: dict[str, dict[str, str]]
    # A teacher's rivers, as they were when the app started.
    own: dict[str, fishabm.Scenario]

    @property
    def first(self) -> str:
        return next(iter(self.own), _STEADY)

    def choose(self, name: str) -> Choice:
        scenario = self.load(name)
        beside = bundled.folder("data") / f"{name.replace('-', '_')}_actions.csv"
        has_actions = name not in self.own and beside.is_file()
        return Choice(name, scenario, actions=read_table(beside) if has_actions else None)

    def load(self, name: str) -> fishabm.Scenario:
        if name in self.own:
            return self.own[name]

        names = [each for titles in self.menu.values() for each in titles]
        if name not in names:
            raise InputError(f"There is no river called '{name}' here. {suggest(name, names)}")
        return fishabm.load(name, uploads={})


def _bundled_menu() -> dict[str, dict[str, str]]:
    menu: dict[str, dict[str, str]] = {group: {} for group in _GROUPS}
    for listed in fishabm.list().query("kind == 'scenario'").itertuples():
        group = next(group for group, starts in _GROUPS.items() if listed.name.startswith(starts))
        menu[group][listed.name] = capitalised(listed.title.removeprefix("Example: "))
    return menu


def _is_river(path: Path) -> bool:
    if path.name.startswith((".", "~$")):  # Excel keeps such a file beside a workbook that is open
        return False
    if path.is_dir():
        return any((path / name).is_file() for name in _OF_A_FOLDER)
    if path.suffix.lower() in (".xlsx", ".ods"):
        return is_river_workbook(read_bytes(path))
    return path.suffix.lower() == ".toml"


def _candidates(folder: Path) -> list[Path]:
    """The folder's own river first, and then the others by name."""
    return sorted(filter(_is_river, folder.iterdir()), key=lambda path: (path.name not in _OF_A_FOLDER, path.name))


def _load_small(source: str | Path) -> fishabm.Scenario:
    scenario = fishabm.load(source)
    caps.within_caps(fishabm.load(scenario, replicates=1))
    return scenario


def _read_folder(folder: Path) -> dict[str, fishabm.Scenario]:
    rivers = {}
    refusals = {}
    for path in _candidates(folder):
        try:
            rivers[path.name] = _load_small(path)
        except InputError as error:
            refusals[path] = error

    # A file that another extends need not be a whole scenario.
    parts = {Path(name) for scenario in rivers.values() for name in scenario.document.files.contents}
    faults = []
    for path, refusal in refusals.items():
        if path.resolve() not in parts:
            faults += [fault if fault.startswith(path.name) else f"{path.name}: {fault}" for fault in refusal.faults]

    if faults:
        raise InputError(*faults)
    if not rivers:
        raise InputError(f"{folder} has no river in it: no scenario file or workbook, and no folder that has one.")
    return rivers


def read_catalogue(rivers: str | Path | None = None) -> Catalogue:
    """`rivers` is a scenario or a folder of them. Raises `InputError` for every file at fault."""
    if rivers is None:
        return Catalogue(_bundled_menu(), {})

    path = expanded(rivers)
    own = _read_folder(path) if path.is_dir() else {path.name: _load_small(rivers)}
    titles = {name: scenario.name for name, scenario in own.items()}

    others = {}
    for group, listed in _bundled_menu().items():
        others[group] = {name: title for name, title in listed.items() if name not in own}
    return Catalogue({_OWN_GROUP: titles, **others}, own)
