"""A river in one workbook: the same scenario as its file, whoever saves it, with errors by sheet and cell."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr
from rivers import simple

import fishabm
from fishabm import bundled
from fishabm.analysis.new.new import commented_workbook
from fishabm.cli.main import main
from fishabm.errors import InputError
from fishabm.results.simulation import simulate
from fishabm.scenario.workbook import meanwhile
from fishabm.scenario.workbook.reader import is_river_workbook
from fishabm.scenario.workbook.sheets import Book

FIXTURES = Path(__file__).parents[1] / "fixtures"
SCENARIOS = {
    **bundled.scenarios(),
    **bundled.species(),
    **{f"valid-{path.stem}": path for path in FIXTURES.glob("scenarios/valid/*.toml")},
    **{f"every-{path.stem}": path for path in FIXTURES.glob("every_setting/*.toml")},
}
AWKWARD_NAMES = ["=1+1", "007", "1-2", "1.50", "+north", "TRUE", "http://a.example"]
AWKWARD = {
    "name": "=SUM(A1:A3)",
    "description": "[draft] 2020",
    "seed": 2**62 + 1,
    "reaches.egg_mortality": 0.1 + 0.2,
    "reaches.table": [{"reach": name, "fish": 100 / 3 + row} for row, name in enumerate(AWKWARD_NAMES)],
    "founders.spawners": {"column": "fish"},
    "reaches.to": "12",
    "places.12": {"kind": "dam", "to": "river", "juvenile_survival": "90%"},
}


def opened(content):
    return fishabm.load("river.xlsx", uploads={"river.xlsx": content})


def assert_same_results(first, second):
    def results(scenario):
        years = min(len(scenario.years), scenario.settings.founders.years + 8)
        return simulate(scenario.change({"replicates": 2, "years": years, "output.from_year": None}), workers=1).data

    assert first.numbers() == second.numbers()
    xr.testing.assert_identical(results(first), results(second))


class Edited:
    """A scenario's workbook, open in a spreadsheet program."""

    def __init__(self, scenario="starter"):
        self.book = openpyxl.load_workbook(io.BytesIO(commented_workbook(fishabm.load(scenario))))

    def row(self, key):
        rows = (row for sheet in ("Life cycle", "More settings") for row in self.book[sheet].iter_rows())
        return next(row for row in rows if row[5].value == key)

    def set(self, key, value):
        cell = self.row(key)[1]
        cell.value = value
        return f"river.xlsx, sheet '{cell.parent.title}', cell {cell.coordinate}"

    def add(self, key, value):
        self.book["Life cycle"].append([None, value, None, None, None, key])

    def content(self):
        file = io.BytesIO()
        self.book.save(file)
        return file.getvalue()

    def load(self):
        return opened(self.content())

    def refusal(self):
        with pytest.raises(InputError) as refusal:
            self.load()
        return str(refusal.value)


@pytest.mark.parametrize("name", sorted(SCENARIOS))
def test_a_scenario_gives_identical_results_from_its_workbook(name):
    scenario = fishabm.load(SCENARIOS[name])
    from_workbook = opened(commented_workbook(scenario))

    assert_same_results(scenario, from_workbook)
    assert len(from_workbook.notes) <= len(scenario.notes)


def test_text_stays_text_and_numbers_keep_every_digit(tmp_path):
    scenario = simple(AWKWARD)
    workbook = fishabm.new(tmp_path / "river", source=scenario, workbook=True)
    result = fishabm.run(workbook, workers=1, out=tmp_path / "run")

    for again in (result.scenario, fishabm.load(tmp_path / "run")):
        assert (again.name, again.settings.description) == ("=SUM(A1:A3)", "[draft] 2020")
        assert_same_results(scenario, again)

    for file in (workbook, tmp_path / "run" / "results.xlsx"):
        book = openpyxl.load_workbook(file)
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
        assert set(AWKWARD_NAMES) <= {cell.value for row in book["Reaches"].iter_rows() for cell in row}


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_workbook_survives_libreoffice(tmp_path, ending):
    program = shutil.which("soffice")
    if not (program or os.environ.get("FISHABM_REQUIRE_LIBREOFFICE")):
        pytest.skip("LibreOffice is not installed")

    scenarios = {"awkward": simple(AWKWARD), "snake": fishabm.load("snake-spring-chinook")}
    for name, scenario in scenarios.items():
        (tmp_path / f"{name}.xlsx").write_bytes(commented_workbook(scenario))
    edited = Edited()
    edited.set("reaches.egg_mortality", "=1-0.75")
    edited.set("reaches.stray_rate", 0.125)
    edited.row("reaches.stray_rate")[1].number_format = "0%"
    (tmp_path / "edited.xlsx").write_bytes(edited.content())
    scenarios["edited"] = fishabm.load("starter", changes={"reaches.egg_mortality": 0.25, "reaches.stray_rate": 0.125})

    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", ending, "--outdir", "saved"]
    subprocess.run([*command, *(f"{name}.xlsx" for name in scenarios)], cwd=tmp_path, check=True, capture_output=True)

    for name, scenario in scenarios.items():
        assert_same_results(scenario, fishabm.load(tmp_path / "saved" / f"{name}.{ending}"))
    if ending == "xlsx":
        saved = openpyxl.load_workbook(tmp_path / "saved" / "snake.xlsx")
        assert {rule.type for rule in saved["Life cycle"].data_validations.dataValidation} >= {"list", "custom"}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (None, None),
        ("30%", 0.3),
        (" 0.3", 0.3),
        ("{ uniform = [0.2, 0.4] }", {"uniform": [0.2, 0.4]}),
        ("{ by = \u201csystem\u201d,\nvalues = {}, default = 0.3 }", {"by": "system", "values": {}, "default": 0.3}),
    ],
)
def test_a_cell_is_read_as_it_was_meant(typed, meant):
    edited = Edited()
    edited.set("reaches.egg_mortality", typed)
    assert edited.load().numbers() == fishabm.load("starter", changes={"reaches.egg_mortality": meant}).numbers()


def test_settings_places_and_tables_can_be_added_and_rows_sorted():
    edited = Edited()
    edited.set("reaches.emergence_survival", '{ driver = "flow" }')
    edited.add("drivers.flow.table", "flow")
    edited.add("drivers.flow.column", 2020)
    edited.add("drivers.flow.cycle", True)
    edited.add("drivers.flow.resample", 0)
    flow = edited.book.create_sheet("Flow")
    for row in [["year", "2020"], [1, 0.5], [2, 0.9]]:
        flow.append(row)

    edited.set("reaches.to", "Big Weir")
    places = edited.book["Places"]
    column = places.max_column + 1
    places.append(["Big Weir", "dam", "dam"])
    places.cell(1, column, "Adult survival")
    places.cell(places.max_row, column, 0.8)

    for sheet in (edited.book["Life cycle"], places):
        rows = [[cell.value for cell in row] for row in sheet.iter_rows(min_row=2)]
        sheet.delete_rows(2, len(rows))
        for row in reversed(rows):
            sheet.append(row)

    changes = {
        "drivers.flow": {"series": [0.5, 0.9], "cycle": True},
        "reaches.emergence_survival": {"driver": "flow"},
        "reaches.to": "Big Weir",
        "places.Big Weir": {"kind": "dam", "to": "dam", "adult_survival": 0.8},
    }
    data = [simulate(each.change({"replicates": 2}), workers=1).data for each in (edited.load(), starter(changes))]
    xr.testing.assert_identical(data[0]["spawners"], data[1]["spawners"])


def starter(changes):
    return fishabm.load("starter", changes=changes)


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("reaches.egg_mortality", 30, "reaches.egg_mortality is 30 but must be from 0 to 1"),
        ("reaches.egg_mortality", "0,3", "Write 0.3, with a decimal point"),
        ("reaches.egg_mortality", "{ uniform = [0.4, 0.2] }", "in rising order"),
        ("reaches.egg_mortality", "{ column = loss }", 'Text needs quotes: "loss"'),
        ("reaches.egg_mortality", "#REF!", "spreadsheet's error"),
        ("reaches.egg_mortality", "=1/4", "formula"),
        ("reaches.to", "dma", "is 'dma'"),
        ("reaches.table", "Raeches", "Did you mean 'Reaches'"),
        ("places.ocean.mortality.2", 1.5, "mortality.2 is 1.5"),
        ("places.fishery.rule.rate", None, "rule.rate is missing"),
        ("years", 20.5, "must be a whole number"),
        ("fates", "average", "must be 'binomial' or 'expected'"),
    ],
)
def test_an_error_names_the_sheet_and_cell(key, typed, message):
    edited = Edited()
    cell = edited.set(key, typed)
    assert f"{cell}: " in edited.refusal()
    assert message in edited.refusal()


def test_a_cell_is_named_rightly_after_rows_and_columns_are_inserted():
    edited = Edited()
    sheet = edited.book["Places"]
    sheet["D2"] = 7
    sheet.insert_cols(1, 2)
    sheet.insert_rows(1, 3)
    assert "sheet 'Places', cell F5: places.dam.juvenile_mortality is 7" in edited.refusal()


def relabel(edited):
    edited.row("reaches.egg_mortality")[0].value = "Egg survival"


def merge(edited):
    edited.book["Places"].merge_cells("D2:D3")


def rename_place(edited):
    edited.book["Places"]["A3"] = "troll"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda edited: edited.add("years", 20), "years is given twice"),
        (lambda edited: edited.add("places.ocean.mortality", "[0.9, 0.1, 0.1]"), "is given twice"),
        (lambda edited: edited.add("places.dam.adult_mortality", 0), "since sheet 'Places', cell I2"),
        (lambda edited: edited.add(None, 20), "names no setting"),
        (lambda edited: edited.add("reaches.egg_mortalty", 0.2), "Did you mean 'egg_mortality'"),
        (lambda edited: edited.set("places.ocean.mortality.2", None), "has an entry 3, but none numbered 2"),
        (lambda edited: edited.book["Places"].append(["dam", "dam", "ocean"]), "'dam' is also in"),
        (lambda edited: edited.book["Places"].append(["weir", None, "ocean"]), "has no kind"),
        (lambda edited: edited.book["Places"].cell(2, 20, 0.5), "cell T2 has a value, but its column has no header"),
        (lambda edited: edited.book["Reaches"].cell(2, 3, "many"), "sheet 'Reaches', row 2, column 'smolt_capacity'"),
        (lambda edited: edited.book["Life cycle"].delete_rows(1), "needs a row of headers"),
        (lambda edited: edited.book.remove(edited.book["Life cycle"]), "so it is not a scenario"),
        (relabel, "is labelled 'Egg survival', but its setting is egg_mortality"),
        (merge, "cell D2 is merged"),
        (rename_place, "the sheet 'Places' has no such place"),
    ],
)
def test_nothing_typed_is_ignored(edit, message):
    edited = Edited()
    edit(edited)
    assert message in edited.refusal()


def test_a_sheet_that_nothing_reads_is_noted():
    edited = Edited()
    edited.book.create_sheet("Flow")
    edited.book.create_sheet("Notes on sources")
    assert edited.load().notes == ["river.xlsx: no setting reads the sheet 'Flow'."]


def test_cells_have_the_schemas_lists_and_ranges_and_the_files_comments():
    edited = Edited()

    def rule_of(key):
        cell = edited.row(key)[1]
        return next(rule for rule in cell.parent.data_validations.dataValidation if cell.coordinate in rule.sqref)

    cell = edited.row("reaches.egg_mortality")[1].coordinate
    assert f"AND({cell}>=0,{cell}<=1)" in rule_of("reaches.egg_mortality").formula1
    assert rule_of("fates").formula1 == '"binomial,expected"'
    assert edited.row("species.fecundity")[6].value == "eggs per female"


def test_every_setting_has_a_label_and_actions_name_a_stage_by_its_name():
    edited = Edited(bundled.species()["coho"])
    labels = [edited.row(key)[0].value for key in ("years", "smolts.last_day", "smolts.length_cm")]
    assert labels == ["Years", "Last day", "Length"]
    offered = [cell.value for cell in edited.book["Lists"]["A"]]
    assert "reaches.stages.winter.capacity" in offered and "reaches.recruitment.power" not in offered


def test_added_rows_may_name_a_stage_and_amend_another_row():
    changes = {
        "reaches.stages.fry.capacity": 9000,
        "reaches.stages.winter.capacity.at.Alder Creek": 500,
        "reaches.stages.winter.capacity.times": 2,
        "reaches.prespawn_survival.times": 0.5,
    }
    preset = bundled.species()["coho"]
    edited = Edited(preset)
    for key, value in reversed(changes.items()):
        edited.add(key, value)
    assert_same_results(edited.load(), fishabm.load(preset, changes=changes))

    edited.add("reaches.stages.wintr.age", 2)
    assert "has no entry named 'wintr'. Did you mean 'winter'" in edited.refusal()


def test_an_emptied_sheet_of_reaches_is_refused_beside_a_map():
    edited = Edited("culvert-creek")
    edited.book["Reaches"].delete_rows(2, 6)
    assert "sheet 'Reaches' has 0 reaches" in edited.refusal()


def test_actions_are_kept_through_a_workbook_and_back(tmp_path):
    actions = pd.DataFrame(
        {
            "action": ["Add wood", "Add wood", "1-2"],
            "setting": ["reaches.smolt_capacity", "reaches.egg_survival", "places.dam.adult_mortality"],
            "times": [1.3, 1.1, None],
            "value": [None, None, 0],
            "cost": [120_000, None, 5000],
        }
    )
    first = fishabm.new(tmp_path / "first", workbook=True, actions=actions)
    second = fishabm.new(tmp_path / "second", source=first, workbook=True)
    as_file = fishabm.new(tmp_path / "third", source=second)

    table = fishabm.load(second).actions
    assert table.texts("action") == list(actions["action"])
    assert list(table.cells("cost")) == ["120000", "", "5000"]
    assert sorted(path.name for path in as_file.parent.glob("[!.]*")) == ["actions.csv", "reaches.csv", "scenario.toml"]
    assert Edited().load().actions is None


def test_commands_and_variants_take_a_workbook_or_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "creek", "--workbook"]) == 0
    Path("more.toml").write_text('extends = "creek/river.xlsx"\nreaches.smolt_capacity = { times = 2 }')

    assert main(["explain", "creek"]) == 0
    assert is_river_workbook(Path("creek/river.xlsx").read_bytes())
    assert fishabm.load("more.toml").numbers() == starter({"reaches.smolt_capacity.times": 2}).numbers()

    Path("creek/scenario.toml").write_text('extends = "starter"')
    assert "not from river.xlsx" in fishabm.load("creek").notes[0]


def test_results_xlsx_has_the_runs_numbers(tmp_path):
    result = fishabm.run("starter", replicates=5, years=12, workers=1, out=tmp_path / "run")
    sheets = pd.read_excel(tmp_path / "run" / "results.xlsx", sheet_name=None, engine="openpyxl")

    assert not is_river_workbook((tmp_path / "run" / "results.xlsx").read_bytes())
    assert list(sheets["Years"]["spawners"]) == pytest.approx(list(result.years.groupby("year")["spawners"].mean()))
    assert list(sheets["Summary"]["value"]) == pytest.approx(list(result.metrics["value"]), nan_ok=True)
    assert sheets["Fates"]["fish"].sum() == pytest.approx(result.fates["fish"].sum())


@pytest.mark.parametrize("workbook", [False, True])
def test_new_starts_from_a_species_preset(tmp_path, monkeypatch, workbook):
    (tmp_path / "spring-chinook.toml").write_text('extends = "starter"\nspecies.fecundity = 4321')
    monkeypatch.setattr(bundled, "species", lambda: {"spring-chinook": tmp_path / "spring-chinook.toml"})

    file = fishabm.new(tmp_path / "mine", species="Spring Chinook", workbook=workbook)
    assert fishabm.load(file).number("species.fecundity") == 4321
    with pytest.raises(InputError, match="no preset for the species 'cod'"):
        fishabm.new(tmp_path / "other", species="cod")
    with pytest.raises(InputError, match="not both"):
        fishabm.new(tmp_path / "other", species="spring-chinook", source="winter-run")


@pytest.mark.parametrize("python", [sys.executable, "python-that-is-not-there", "qgis"])
def test_a_large_workbook_is_the_same_whether_or_not_another_process_can_write_it(python, monkeypatch):
    columns = {"year": list(range(15_000)), "name": ["=1+1"] * 15_000}
    book = Book()
    book.table("Large", columns)
    expected = book.content()

    if python == sys.executable:
        monkeypatch.setattr(meanwhile, "Book", None)  # so that this process cannot have written it
    monkeypatch.setattr(sys, "executable", python)
    with meanwhile.written_meanwhile({"Large": columns}) as content:
        assert content() == expected
