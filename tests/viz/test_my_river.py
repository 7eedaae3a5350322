"""Uploading, typing and building a river."""

import io
import zipfile
from dataclasses import replace

import pytest
from fishabm.viz import caps
from fishabm.viz.choosing import building
from fishabm.viz.choosing.draft import REACH_FILE, Draft
from fishabm.viz.choosing.sheet import Sheet
from fishabm.viz.downloads import zipped
from pytest import approx
from rivers import simple

import fishabm
from fishabm import InputError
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
