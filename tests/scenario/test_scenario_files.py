"""Scenario files: what is refused and why, `extends`, changes, round trips, uploads and limits."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from rivers import simple

import fishabm
from fishabm import bundled, limits
from fishabm.errors import InputError
from fishabm.results.simulation import simulate
from fishabm.scenario.keys import parse_assignment
from fishabm.scenario.values.value import Value

FOLDER = Path(__file__).parents[1] / "fixtures" / "scenarios"
BASE = FOLDER / "base.toml"
UPLOADS = {path.name: path.read_bytes() for path in FOLDER.glob("*.*")}


def smolts(scenario):
    return simulate(scenario, workers=1).data["smolts"].transpose("replicate", "year").to_numpy()


def uploaded(text, **others):
    files = {f"{name}.toml": content.encode() for name, content in {"mine": text, **others}.items()}
    return fishabm.load("mine.toml", uploads=UPLOADS | files)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("invalid/*.toml")), ids=lambda path: path.stem)
def test_an_invalid_file_has_each_fault_on_its_opening_lines_and_no_other(path):
    expected = [line[3:] for line in path.read_text(encoding="utf-8").splitlines() if line.startswith("#!")]
    with pytest.raises(InputError) as refusal:
        fishabm.load(path)
    for fault in expected:
        assert fault in str(refusal.value)
    assert len(refusal.value.faults) == len(expected), refusal.value


@pytest.mark.parametrize("path", sorted(FOLDER.glob("valid/*.toml")), ids=lambda path: path.stem)
def test_a_valid_file_gives_the_same_run_when_saved_or_pickled(path, tmp_path):
    scenario = fishabm.load(path)
    expected = smolts(scenario)
    assert expected.any()
    saved = fishabm.load(scenario.save(tmp_path).parent)
    assert saved.to_toml() == scenario.to_toml()
    for copy in (saved, pickle.loads(pickle.dumps(scenario))):
        np.testing.assert_array_equal(smolts(copy), expected)
    with pytest.raises(InputError, match="already exists"):
        scenario.save(tmp_path)


@pytest.mark.parametrize("name", bundled.scenarios())
def test_a_bundled_scenario_keeps_its_numbers_when_saved(name, tmp_path):
    scenario = fishabm.load(name)
    assert fishabm.load(scenario.save(tmp_path)).numbers() == scenario.numbers()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("path", [r'"tables\new.csv"', r'"tables\\new.csv"', r"'.\tables\new.csv'"])
def test_a_file_saved_by_notepad(tmp_path, encoding, path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "new.csv").write_bytes(UPLOADS["reaches.csv"])
    text = 'name = "Río Seco"\n' + BASE.read_text().replace('"reaches.csv"', path)
    (tmp_path / "river.toml.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    scenario = fishabm.load(tmp_path / "river.toml.txt")
    assert (scenario.name, scenario.reach_names) == ("Río Seco", ["Alder", "Birch"])
    assert bool(scenario.notes) == (encoding == "cp1252")
    with pytest.raises(InputError, match=r"Did you mean the file '.*river.toml.txt'"):
        fishabm.load(tmp_path / "river.toml")


def test_extends_merges_tables_but_replaces_one_form_with_another():
    numbers = uploaded(
        'extends = "base.toml"\n'
        "reaches.parr_survival.slope = -0.2\n"
        "places.dam.juvenile_mortality = { normal = [0.2, 0.01] }\n"
        "species.fecundity = { times = 2 }\n"
    ).numbers()
    assert (numbers["reaches.parr_survival.at_capacity"], numbers["reaches.parr_survival.slope"]) == (0.05, -0.2)
    assert numbers["places.dam.juvenile_mortality.normal.1"] == 0.2
    assert (numbers["species.fecundity.value"], numbers["species.fecundity.times"]) == (3000, 2)


def test_two_variants_of_one_base_both_take_effect():
    both = uploaded(
        'extends = ["longer.toml", "fewer.toml"]',
        longer='extends = "base.toml"\nyears = 9\nname = "Longer"',
        fewer='extends = "base.toml"\nreplicates = 1',
    )
    assert (both.settings.years, both.settings.replicates, both.name) == (9, 1, "mine")


def test_a_historical_case_changes_only_what_it_names_and_outranks_samples():
    scenario = fishabm.load(FOLDER / "valid" / "historical.toml").vary({"species.female_fraction": [0.1, 0.2]})
    numbers = scenario.historical.numbers()
    assert (numbers["species.fecundity"], numbers["species.female_fraction"]) == (3000, 0.6)
    assert numbers["places.dam.juvenile_mortality"] == 0


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.b=0.5", 0.5),
        ("a.b = .5", 0.5),
        ("a.b=expected", "expected"),
        ("a.b={ uniform = [0, 1] }", {"uniform": [0, 1]}),
        (r"a.table=C:\new\table.csv", r"C:\new\table.csv"),
        ("a.sheet=2020", "2020"),
    ],
)
def test_set_reads_its_value(text, value):
    assert parse_assignment(text)[1] == value


@pytest.mark.parametrize("text", ["years", "=3", "years=", "a..b=1", "a=[1,", "a={b}"])
def test_set_refuses_what_is_no_assignment(text):
    with pytest.raises(InputError):
        parse_assignment(text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reaches.stray_rate": 1.2}, "`changes=`: reaches.stray_rate is 1.2 but must be from 0 to 1"),
        ({"reaches.stray_rate": float("nan")}, "must be a finite number"),
        ({"reaches.stray_rte": None}, "Did you mean 'stray_rate'"),
        ({"places.dm.adult_mortality": 0.1}, "there is no place 'dm'. Did you mean 'dam'"),
        ({"places.ocean.mortality.3": 0.1}, "position in the list, from 1 to 2"),
        ({"places.ocean.mortality.1": None}, "Give the whole list again"),
        ({"years.x": 1}, "years is a single value"),
        ({"reaches.sheet": "Data"}, "not a workbook"),
        ({"output.focus": "Nort"}, "Did you mean 'North'"),
        ({3: 1}, "not a dotted key"),
        ({"years": limits.YEARS + 1}, "less than or equal to 2000"),
        ({"replicates": 10**30}, "less than or equal to 1000000"),
        ({"replicates": 10**6, "years": 2000}, "times years must be at most"),
        ({f"drivers.d{i}": {"value": {"driver": f"d{i + 1}"}} for i in range(40)}, "chain of more than 30"),
        ({f"typo{i}": 1 for i in range(500)}, "450 more faults are not shown"),
    ],
)
def test_a_bad_change_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fishabm.load(BASE, changes=changes)


def test_a_change_leaves_the_original_alone_and_none_restores_a_default():
    base = fishabm.load(BASE)
    changed = base.change({"places.ocean.mortality": np.array([0.5, 0.1]), "founders.years": None, "seed": None})
    assert (changed.numbers()["places.ocean.mortality.2"], changed.settings.founders.years) == (0.1, 5)
    assert base.to_toml() == fishabm.load(BASE).to_toml()


def test_every_listed_number_can_be_described_and_set():
    scenario = fishabm.load(FOLDER / "valid" / "rows-in-the-file.toml")
    key = 'reaches.egg_mortality.values."1.5"'
    assert scenario.change({key: 0.3}).numbers() == scenario.numbers() | {key: 0.3}
    assert scenario.describe(key)[2:] == (0, 1)
    for key, number in scenario.numbers().items():
        text, _, low, high = scenario.describe(key)
        assert text and low <= number <= high


def test_a_table_named_in_a_change_is_read_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("reaches.csv").write_text(
        "reach,Smolt capacity (fish),initial_spawners,egg_mortality\nElm,9,2,0.5\nTotal,9,2,"
    )
    scenario = fishabm.load(BASE, changes={"reaches.table": Path("reaches.csv"), "drivers.flow": {"sd": 1}})
    assert (scenario.reach_names, scenario.unread_columns) == (["Elm"], ["egg_mortality"])
    for note in ("row 3 ('Total') is left out", "'egg_mortality' is not read", "drivers.flow: has no effect"):
        assert note in " ".join(scenario.notes)


def test_each_varied_replicate_is_the_run_with_its_numbers_set(tmp_path):
    base, key = fishabm.load(BASE, changes={"reaches.egg_mortality": 0.9}), "reaches.egg_mortality"
    varied = base.vary({key: [0.1, 0.6, 0.6]}, streams=[2, 2, 1])
    low, high = (smolts(base.change({key: number})) for number in (0.1, 0.6))
    for copy in (varied, fishabm.load(varied.save(tmp_path))):
        np.testing.assert_array_equal(smolts(copy), [low[1], high[1], high[0]])
    with pytest.raises(InputError, match="would be ignored"):
        varied.change({key: 0.5})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({}, "all of one length"),
        ({"reaches.stray_rate": [0.1], "reaches.egg_mortality": [0.1, 0.2]}, "all of one length"),
        ({"reaches.stray_rate": [0.1, np.nan]}, "row 2"),
        ({"reaches.stray_rate": [0.1, 1.5]}, "samples.csv: reaches.stray_rate reaches 1.5"),
        ({"species.smolt_age": [1, 2]}, "cannot differ between replicates"),
    ],
)
def test_bad_samples_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        simple().vary(columns)


@pytest.mark.parametrize(
    "line",
    [
        "extends = '{folder}/private.toml'",
        "extends = 'base.toml'\nreaches.table = '{folder}/private.csv'",
        "extends = 'starter'\nreaches.table = '../../{folder}/private.csv'",
        "extends = 'base.toml'\ndrivers.table = {{ table = '{folder}/private.csv', column = 'x', cycle = true }}",
        "extends = 'base.toml'\ndrivers.values = {{ table = '{folder}/private.csv', column = 'x', cycle = true }}",
        "extends = 'base.toml'\nsamples.table = '{folder}/private.csv'",
    ],
)
def test_an_upload_cannot_read_the_disk(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("private.csv").write_text("reach,x,smolt_capacity,initial_spawners\nA,1,2,3\n")
    Path("private.toml").write_text("extends = 'starter'")
    with pytest.raises(InputError, match=r"was not uploaded|neither a file"):
        uploaded(line.format(folder=tmp_path.as_posix()))
    with pytest.raises(InputError, match="was not uploaded"):
        uploaded("extends = 'starter'").change({"reaches.table": "private.csv"})


def test_a_driver_may_be_named_like_a_setting(tmp_path):
    for name in ("table", "values"):
        text = f"extends = '{BASE.as_posix()}'\ndrivers.{name} = {{ table = 'f.csv', column = 'flow', cycle = true }}"
        (tmp_path / "f.csv").write_bytes(UPLOADS["flow.csv"])
        (tmp_path / "mine.toml").write_text(text)
        assert fishabm.load(tmp_path / "mine.toml").settings.drivers[name].history.tolist() == [5, 9, 4]


def test_files_past_a_limit_are_refused():
    with pytest.raises(InputError, match="larger than the limit of 2 MB"):
        uploaded("#" * (limits.SCENARIO_BYTES + 1))
    with pytest.raises(InputError, match="nested more than 30 deep"):
        uploaded("a = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(InputError, match="at most 20 files"):
        uploaded("extends = 'f0.toml'", **{f"f{i}": f"extends = 'f{i + 1}.toml'" for i in range(30)})
    rows = "".join(f"r{i}\n" for i in range(limits.REACHES + 1))
    with pytest.raises(InputError, match="has 50,001 reaches"):
        fishabm.load("base.toml", uploads=UPLOADS | {"reaches.csv": f"reach\n{rows}".encode()})


@pytest.mark.parametrize("step", [1, -1])
def test_a_long_chain_of_same_as_is_refused(step):
    entries = [{"same_as": f"founders.spawners.choice.{min(max(i + step, 1), 400)}"} for i in range(1, 401)]
    entries[-1 if step == 1 else 0] = 5
    with pytest.raises(InputError, match="`same_as` settings"):
        simple({"founders.spawners": {"choice": entries}})


def test_the_examples_in_the_manual_are_valid():
    page = (Path(__file__).parents[2] / "docs" / "guide" / "river" / "scenarios.md").read_text(encoding="utf-8")
    files, forms = re.findall(r"(?s)```toml\n(.*?)```", page), re.findall(r"`(\{ \w+ = [^`]*\})`", page)
    assert len(files) >= 3 and len(forms) > 10
    for text in files:
        assert uploaded(text).notes == []
    for text in forms:
        assert Value.read(parse_assignment(f"number={text}")[1]).form
