"""Uploading, typing and building a river."""

import io
import zipfile
from dataclasses import replace

import pytest
from fishabm.viz import caps
from fishabm.viz.choosing import building, reaches
from fishabm.viz.choosing.actions import ACTION_FILE, actions_sheet
from fishabm.viz.choosing.draft import REACH_FILE, Draft
from fishabm.viz.choosing.sheet import Sheet
from fishabm.viz.downloads import zipped
from fishabm.viz.pages import plan
from pytest import approx
from rivers import simple
from tabs import setup_of

import fishabm
from fishabm import InputError, bundled
from fishabm.analysis.new.new import commented_workbook
from fishabm.tables.reader import parse_table


def pasted(text):
    return Sheet.of_table(parse_table(text.encode(), "pasted"))


def built(draft, edit, sent):
    return edit(draft, draft.load(), sent)


def first_return(draft):
    return fishabm.run(draft.load()).data["spawners"].sel(year=3).item()


def archive(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, each in files.items():
            packed.writestr(name, each)
    return content.getvalue()


def test_uploads_add_up_and_the_scenario_that_extends_the_other_is_run():
    draft = Draft().with_uploads({"base.toml": b'extends = "starter"', "a.toml": b'extends = "base.toml"\nyears = 9'})
    assert draft.with_uploads({"spare.csv": b""}).load().settings.years == 9
    with pytest.raises(InputError, match="one scenario at a time"):
        draft.with_uploads({"b.toml": b"", "c.toml": b""})
    with pytest.raises(InputError, match="10 MB in all"):
        draft.with_uploads({"big.csv": bytes(caps.UPLOAD_BYTES)})


def test_a_downloaded_scenario_or_run_opens_again():
    # A run folder has its own reaches.csv, beside the scenario's table of the same name.
    sheet = pasted("reach\tsmolt_capacity\tinitial_spawners\nElk\t9000\t70\n")
    scenario = replace(Draft.of(fishabm.load("starter", replicates=2, years=12)), reaches=sheet).load()
    result = fishabm.run(scenario)

    for write in (scenario.save, result.save):
        again = Draft().with_uploads({"download.zip": zipped(write)}).load()
        assert fishabm.run(again).years.equals(result.years)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"no zip file", "cannot be unpacked"),
        (archive({"scenario.toml": bytes(caps.UPLOAD_BYTES + 1)}), "too large once it is unpacked"),
        (archive({"a/scenario.toml": b"", "b/scenario.toml": b""}), "two files called scenario.toml"),
    ],
    ids=["damaged", "too large", "two rivers"],
)
def test_a_bad_zip_file_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        Draft().with_uploads({"river.zip": content})


def test_a_faulty_cell_is_pointed_at():
    sheet = pasted("reach\tsmolt_capacity\tinitial_spawners\nElk\t9000\t70\nBear\t4000\t20\n")
    sheet = sheet.with_rows([sheet.rows[0], ("", "", ""), ("Bear", "4000", "few")])
    with pytest.raises(InputError) as refusal:
        replace(Draft.of(fishabm.load("starter")), reaches=sheet).load()
    assert sheet.cells_at_fault(REACH_FILE, str(refusal.value)) == [(1, 2)]


def test_decimal_commas_last_through_the_grid():
    sheet = pasted("reach\tloss\nElk\t0,45\nBear\t0,5\n")
    assert list(parse_table(sheet.to_csv(), REACH_FILE).numbers("loss")) == [0.45, 0.5]


def test_a_dam_and_a_fishery_take_their_shares_and_can_be_removed():
    plain = Draft.of(simple({}))
    dammed = built(plain, building.add_dam, {"name": "Old Mill", "below": "A", "smolts": "0.9", "adults": "0.5"})
    fished = built(dammed, building.add_fishery, {"name": "Nets", "rate": "0.2"})
    assert first_return(fished) == approx(first_return(plain) * 0.9 * 0.5 * 0.8)
    assert first_return(built(fished, building.remove_place, "Old Mill")) == approx(first_return(plain) * 0.8)


def test_a_hatchery_adds_its_spawners():
    plain = Draft.of(simple({}))
    sent = {"name": "Trays", "into": "river", "releases": "1000", "spawning": "0.25"}
    result = fishabm.run(built(plain, building.add_hatchery, sent).load())
    assert result.data["hatchery_spawners"].max() == approx(250)


@pytest.mark.parametrize(
    ("given", "message"),
    [({"name": " "}, "“Name” must not be blank"), ({"name": "River"}, "already called"), ({"rate": "20"}, "is 0.3")],
)
def test_a_form_with_a_fault_names_its_field(given, message):
    with pytest.raises(InputError, match=message):
        built(Draft.of(simple({})), building.add_fishery, {"name": "Nets", "rate": "0.2"} | given)


def test_pasted_links_and_a_culvert_are_put_to_use():
    cells = b"reach\tdrains_to\tsmolt_capacity\tinitial_spawners\nLow\t\t9000\t100\nHigh\tLow\t9000\t100\n"
    draft = reaches.replaced(Draft.of(fishabm.load("starter")), "pasted", cells)
    draft = built(draft, building.add_culvert, {"reach": "High", "passage": "0.25"})
    draft = built(draft, building.add_dam, {"name": "Weir", "below": "High", "smolts": "1", "adults": "1"})

    scenario = draft.load()
    tree = scenario.network.tree
    assert [tree.names[node] for node in tree.way(0)] == ["High", "Weir", "Low", "dam", "fishery", "ocean"]
    accessibility = fishabm.run(scenario, replicates=1, years=12).data["accessibility"].isel(year=-1)
    assert accessibility.sel(reach=["Low", "High"]).values == approx([1, 0.25])


def test_a_reach_that_is_typed_in_later_misses_a_dam_of_another_reach_but_not_the_fishery():
    draft = Draft.of(fishabm.load("species/coho"))
    draft = built(draft, building.add_dam, {"name": "Weir", "below": "Lower River", "smolts": "0.5", "adults": "1"})
    draft = built(draft, building.add_fishery, {"name": "Nets", "rate": "0.2"})

    sheet = reaches.of_scenario(draft.load())
    new = [{"reach": "Coast Creek", "length_km": "5"}.get(header, "") for header in sheet.header]
    tree = replace(draft, reaches=sheet.with_rows([*sheet.rows, new])).load().network.tree
    assert [tree.names[node] for node in tree.way(tree.names.index("Coast Creek"))] == ["Coast Creek", "Nets", "ocean"]


def test_reaches_that_are_pasted_again_keep_their_culverts():
    cells = b"reach\tdownstream\tlength_km\nLow\t\t4\nHigh\tLow\t3\n"
    draft = reaches.replaced(Draft.of(fishabm.load("species/coho")), "pasted", cells)
    draft = built(draft, building.add_culvert, {"reach": "High", "passage": "0.25"})

    again = reaches.replaced(draft, "pasted", cells + b"Side\tLow\t2\n").load()
    passage = dict(zip(again.reach_names, again.reaches.numbers("passage"), strict=True))
    assert passage == {"High": 0.25, "Low": 1, "Side": 1}


def test_editing_the_grid_of_a_mapped_river_keeps_its_results_and_its_lines():
    creek = fishabm.load("culvert-creek", replicates=2, years=15)
    edited = replace(Draft.of(creek), reaches=reaches.of_scenario(creek)).load()
    assert fishabm.run(edited).years.equals(fishabm.run(creek).years)
    assert edited.lines.points == approx(creek.lines.points, abs=1e-4)


def test_a_map_gives_the_reaches_or_only_their_lines():
    creek = Draft.of(fishabm.load("culvert-creek"))
    folder = bundled.folder("data")
    unmapped = reaches.replaced(creek, "table.csv", (folder / "culvert_creek.csv").read_bytes())
    assert unmapped.load().lines is None

    lines = (folder / "culvert_creek.geojson").read_bytes()
    assert all(reaches.mapped(unmapped, "streams.geojson", lines).load().lines.parts)
    from_map = reaches.replaced(creek, "streams.geojson", lines)
    assert (len(from_map.reaches.lines), from_map.changes["reaches.to"]["by"]) == (6, "downstream")


def test_a_workbook_opens_with_its_actions_which_last_through_an_edit():
    workbook = commented_workbook(fishabm.load("culvert-creek"), "culvert_creek_actions")
    draft = built(Draft().with_uploads({"river.xlsx": workbook}), building.rename, {"name": "Ours"})
    assert (draft.load().name, len(draft.actions)) == ("Ours", 7)


def test_each_barrier_gets_one_action_whose_missing_cost_is_pointed_at():
    setup = setup_of("culvert-creek", {})
    sheet = plan.with_barriers(plan.with_barriers(actions_sheet(None), setup.scenario), setup.scenario)
    assert [row["reach"] for row in sheet.records()] == ["Beaver Slough", "Mill Creek", "Mill Springs", "Upper Creek"]

    with pytest.raises(InputError) as refusal:
        plan.cost_of_all(setup, sheet.with_column("cost", ["10", "20", "", "40"]))
    assert [row for row, _ in sheet.cells_at_fault(ACTION_FILE, str(refusal.value))] == [2]
    assert plan.cost_of_all(setup, sheet.with_column("cost", ["10", "20", "30", "40"])) == 100
