"""The app, driven in Chromium. Every test also fails on a console error or a request to anywhere else."""

import io
import json
import os
import re
import shlex
import threading
import zipfile

import pandas as pd
import pytest
from browser import CHROMIUM, Tab, chromium
from fishabm.viz import caps, server
from playwright.sync_api import expect

import fishabm
from fishabm.cli.main import main
from fishabm.reports.wording import number

NASTY = "<img src=x onerror=alert(1)>$x_$"
SCENARIO = f"""
extends = "starter"
name = "{NASTY}"
years = 12
replicates = 5
[reaches]
table = "tables/mine.csv"
"""
TIMED = 'extends = "starter"\nyears = 60\nreplicates = 2\nsmolts.departure_day = { mean = 100, sd = 5 }\n'
REACHES = f"reach,system,smolt_capacity,initial_spawners\n{NASTY},<b>bold</b>,40000,300\n"
CREEK = (
    "Reach\tDownstream\tLength km\n"
    "Tidewater\t\t4\nMain stem\tTidewater\t7\nCedar Fork\tMain stem\t5\n"
    "Fern Creek\tMain stem\t6\nFern Springs\tFern Creek\t3\n"
)
PONDS = {
    "action": "Dig ponds",
    "setting": "reaches.stages.winter.capacity",
    "reach": "Tidewater",
    "times": "1.5",
    "cost": "60000",
}
LESSON = """+++
title = "Our <i>own</i> creek"
scenario = "starter"
replicates = 5
control = { key = "reaches.egg_mortality" }
+++
## Question
Does <b>silt</b> matter? ![a picture](http://127.0.0.1:1/silt.png)
## Prediction
- [ ] No
- [x] Yes
## Try it
Move it.
## Explanation
Eggs need clean gravel.
"""


@pytest.fixture(scope="module")
def open_tab(tmp_path_factory):
    if not CHROMIUM:
        assert os.environ.get("FISHABM_REQUIRE_BROWSER") != "1", "Chromium is required, but is not installed."
        pytest.skip("Chromium is not installed.")
    lessons = tmp_path_factory.mktemp("lessons")
    (lessons / "ours.txt").write_text(LESSON)
    with server.running("127.0.0.1", 0, lessons=lessons) as url, chromium() as browser:
        yield lambda query="", **size: Tab(browser, url, query, **size)


@pytest.fixture
def tab(open_tab):
    tab = open_tab()
    expect(tab.page.locator("#command")).to_contain_text("starter")
    yield tab
    assert tab.close() == []


def tile(tab, metric="long_run_spawners"):
    return tab.page.locator(f'[data-metric="{metric}"]:visible')


def choose(tab, name):
    tab.page.select_option("#scenario", name)
    expect(tab.page.locator("#command")).to_contain_text(name)


def upload(tab, files):
    payloads = [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()]
    tab.page.set_input_files("#upload", payloads)


def download(tab, name):
    with tab.page.expect_download() as started:
        tab.page.locator(f'[data-download="{name}"]:visible').click()
    return started.value.path().read_bytes()


def test_explore_shows_paired_differences_and_downloads_what_its_command_gives(tab, tmp_path):
    page = tab.page
    page.click("[data-event=pin]")
    expect(page.locator(".note")).to_contain_text("This run is the baseline")
    page.get_by_role("slider", name="Fishery: harvest rate").press("ArrowRight")
    expect(page.locator("#command")).to_contain_text("--set places.fishery.rule.rate=0.21")
    paired = fishabm.compare("starter", variant={"places.fishery.rule.rate": 0.21}, replicates=100)
    row = paired.table.set_index("metric").loc["long_run_spawners"]
    expect(tile(tab)).to_contain_text(f"\N{MINUS SIGN}{number(-row['difference'])}")

    assert main([*shlex.split(page.inner_text("#command"))[1:], "--out", str(tmp_path / "run")]) == 0
    tables = zipfile.ZipFile(io.BytesIO(download(tab, "tables")))
    assert pd.read_csv(tables.open("years.csv")).equals(pd.read_csv(tmp_path / "run" / "years.csv"))
    zipfile.ZipFile(io.BytesIO(download(tab, "scenario"))).extractall(tmp_path / "saved")
    assert fishabm.load(tmp_path / "saved").numbers()["places.fishery.rule.rate"] == 0.21
    assert b"A starter river" in download(tab, "report")

    tab.set("seed", 2)
    expect(page.locator(".note")).to_contain_text("go back to its 100 replicates and seed 1")
    tab.set("places.fishery.rule.rate", 1.2)
    expect(page.get_by_role("alert")).to_contain_text("“Fishery: harvest rate” is 1.2 but must be from 0 to 1")
    page.click(".reset")
    expect(page.locator(".note")).to_contain_text("This run is the baseline")
    tab.set("replicates", caps.REPLICATES + 1)
    expect(page.get_by_role("alert")).to_contain_text("the app takes up to 2,000")


def test_the_river_steps_plays_and_takes_a_change_in_mid_run(tab):
    page = tab.page
    choose(tab, "culvert-creek")
    tab.go("See")
    expect(page.locator("#year")).to_have_text("Year 1 of 60")
    expect(page.locator("#year_slider")).to_have_attribute("max", "60")
    page.fill("#year_slider", "11")
    expect(page.locator("#year")).to_have_text("Year 11 of 60")

    page.locator("#river_picture text", has_text="Middle Creek").click()
    expect(page.locator("#river_detail img")).to_have_attribute("alt", re.compile("Middle Creek$"))
    spawners = fishabm.run("culvert-creek", replicates=1).data["spawners_mean"].sel(year=11, reach="Middle Creek")
    expect(page.locator("#river_detail tr", has_text="Spawners").locator("td")).to_have_text(number(float(spawners)))

    tab.set("places.fishery.rule.rate", 1)
    expect(page.locator(".changes")).to_contain_text("From year 12: “Fishery: harvest rate” is 1")
    page.get_by_role("button", name="Next year").click()
    expect(page.locator("#year")).to_have_text("Year 12 of 60")
    page.reload()
    expect(page.locator(".changes")).to_contain_text("From year 12: “Fishery: harvest rate” is 1")

    page.click("#play")
    expect(page.locator("#year")).to_have_text(re.compile(r"Year (1[3-9]|[2-6]\d) "))
    expect(page.locator(".fish .smolts").first).to_be_attached()
    page.get_by_role("button", name="Start again").click()
    expect(page.locator("#year")).to_have_text("Year 1 of 60")
    expect(page.locator("#play")).to_have_text("Play")


def test_an_uploaded_river_with_days_plays_on_a_calendar(tab):
    page = tab.page
    tab.go("My river")
    upload(tab, {"timed.toml": TIMED})
    expect(page.locator("#mine_picture")).to_contain_text("Home Creek")
    tab.go("See")
    expect(page.locator("#year_slider")).to_have_attribute("max", "60")
    page.fill("#year_slider", "6")
    expect(page.locator("#year")).to_have_text("Year 6 of 60")

    page.click("#play")
    expect(page.locator("#river_picture")).to_contain_text("Half of the smolts reach the sea by 10 April.")
    expect(page.locator(".calendar")).to_contain_text("Apr")
    page.wait_for_function("[...document.querySelectorAll('.fish .smolts')].some((dot) => dot.getCTM().f > 100)")


def test_a_pasted_coho_creek_goes_to_a_plan_that_the_terminal_and_a_new_tab_repeat(tab, open_tab, tmp_path, capsys):
    page = tab.page
    tab.go("My river")
    tab.submit("species", name="coho")
    expect(page.locator("#mine_picture")).to_contain_text("Alder Creek")
    page.click("#other_reaches summary")
    tab.submit("paste", cells=CREEK.replace("\t3\n", "\tthree\n"))

    faulty = page.locator(".sheet [aria-invalid]")
    expect(faulty).to_have_value("three")
    faulty.fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#mine_picture")).to_contain_text("Fern Springs")
    page.get_by_text("Add a culvert").click()
    tab.submit("add_culvert", reach="Fern Creek", passage=0.2)
    expect(page.locator("#mine_picture")).to_contain_text("Fern Creek 20% pass")
    tab.set("replicates", 20)

    tab.go("Plan")
    page.get_by_role("button", name="Add a row for each barrier").click()
    actions = page.locator("#plan_actions")
    expect(actions.get_by_label("action", exact=True)).to_have_value("Open Fern Creek")
    actions.get_by_label("cost", exact=True).fill("90000")
    actions.get_by_role("button", name="Add a row").click()
    for column, text in PONDS.items():
        actions.get_by_label(column, exact=True).last.fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#plan_total")).to_contain_text("150,000")

    def planned(tab):
        tab.submit("plan", budget=100000)
        expect(tab.page.locator("#plan_view tbody th")).to_have_text(["Open Fern Creek", "Dig ponds"])
        return json.loads(zipfile.ZipFile(io.BytesIO(download(tab, "plan_tables"))).read("summary.json"))

    in_app = planned(tab)
    assert in_app["best"]["actions"] == ["Open Fern Creek"]
    tab.go("My river")
    workbook = tmp_path / "river.xlsx"
    workbook.write_bytes(download(tab, "workbook"))

    assert main(["plan", str(workbook), "--budget", "100000", "--out", str(tmp_path / "plan"), "--json"]) == 0
    in_terminal = json.loads(capsys.readouterr().out)

    other = open_tab()
    expect(other.page.locator("#command")).to_be_visible()
    other.go("My river")
    other.page.set_input_files("#upload", workbook)
    expect(other.page.locator("#mine_picture")).to_contain_text("Fern Creek 20% pass")
    other.go("Plan")
    expect(other.page.locator("#plan_total")).to_contain_text("150,000")
    uploaded = planned(other)
    assert other.close() == []

    for part in ("baseline", "best", "actions"):
        assert in_app[part] == in_terminal[part] == uploaded[part]


def test_undo_and_a_new_upload_of_the_same_river_lose_no_work(tab):
    page = tab.page
    choose(tab, "culvert-creek")
    tab.go("My river")
    page.get_by_role("button", name="Or copy the river in the sidebar").click()
    expect(page.locator("#mine_picture")).to_contain_text("Weir")

    key = "places.weir.juvenile_survival"
    tab.set(key, 0.6)
    expect(page.locator("#mine_checks")).to_contain_text("passage at weir 40%")
    page.get_by_role("button", name="Remove weir").click()
    expect(page.locator(f'[data-key="{key}"]')).to_have_count(0)
    tab.set("places.fishery.rule.rate", 0.1)
    expect(page.locator("#mine_checks")).to_contain_text("harvest at fishery 10%")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#mine_checks")).to_contain_text("passage at weir 40%")
    expect(page.locator("#mine_checks")).to_contain_text("harvest at fishery 10%")

    tab.go("Plan")
    first_action = page.locator("#plan_actions .sheet input").first
    first_action.fill("Our culvert")
    first_action.blur()

    for extends, action in (("culvert-creek", "Our culvert"), ("starter", "")):
        tab.go("My river")
        upload(tab, {"mine.toml": f'extends = "{extends}"\nname = "From {extends}"\nreplicates = 2\n'})
        expect(page.locator('form[data-event="rename"] input')).to_have_value(f"From {extends}")
        tab.go("Plan")
        expect(first_action).to_have_value(action)

    tab.go("My river")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#mine_picture")).to_contain_text("Weir")
    tab.go("Plan")
    expect(first_action).to_have_value("Our culvert")


def test_one_fish_has_a_story_and_a_timeline(tab):
    page = tab.page
    tab.go("One fish")
    expect(page.locator(".story")).to_contain_text(re.compile("egg in the gravel.*spawns at home", re.DOTALL))
    first = page.locator("#fish_view h3").first.inner_text()
    page.click("#another")
    expect(page.locator("#fish_view h3").first).not_to_have_text(first)
    page.select_option("#ending", "Died in year 1 at sea")
    expect(page.locator(".story")).to_contain_text("does not survive year 1 at sea")
    expect(page.locator("#fish_view img")).to_have_attribute("alt", re.compile("Died in year 1 at sea"))
    page.fill("#brood", "99")
    page.press("#brood", "Enter")
    expect(page.get_by_role("alert")).to_contain_text("must be from 1 to 50")


def test_a_prediction_stays_locked_through_a_reload_and_is_handed_in(tab):
    page = tab.page
    tab.go("Lessons")
    page.locator("#lesson input").last.check()
    expect(page.locator("#lesson_text")).to_contain_text(re.compile("<i>own</i>.*<b>silt</b>", re.DOTALL))
    assert "clean gravel" not in page.content()

    page.get_by_label("No", exact=True).check()
    page.get_by_role("button", name="Lock in my prediction").press("Enter")
    page.locator("#trying [type=range]").fill("0.9")
    expect(page.locator("#lesson_view .difference b").first).to_be_visible()
    page.get_by_label("What do you conclude").fill("Silt kills eggs.")
    page.fill("#student", "A student")
    page.locator("#student").blur()
    page.click(".explanation summary")
    expect(page.locator("#verdict")).to_contain_text("The model disagrees")

    page.reload()
    expect(page.get_by_label("No", exact=True)).to_be_checked()
    expect(page.get_by_label("Yes", exact=True)).to_be_disabled()
    expect(page.locator("#trying [type=number]")).to_have_value("0.9")
    answers = download(tab, "answers").decode("utf-8-sig")
    assert re.search(r"A student.*Prediction: No \(the model disagrees.*0\.9: \d.*Silt kills eggs", answers, re.DOTALL)


def test_an_address_opens_changes_that_are_kept_compared_and_asked_about(open_tab):
    tab = open_tab("?scenario=starter&places.dam.adult_mortality=0.2&replicates=20&years=20")
    page = tab.page
    expect(page.locator("#command")).to_contain_text("--set places.dam.adult_mortality=0.2 --replicates 20")
    tab.submit("keep_run", name="Today")
    tab.set("places.fishery.rule.rate", 0)
    expect(page).to_have_url(re.compile(r"rule\.rate=0(&|$)"))
    tab.submit("keep_run", name="Closed")

    page.once("dialog", lambda question: question.dismiss())
    page.select_option("#scenario", "tule-b")
    expect(page.locator("#scenario")).to_have_value("starter")
    page.reload()
    expect(page.locator("#comparison_view tbody tr").first).to_contain_text("Closed")
    tables = zipfile.ZipFile(io.BytesIO(download(tab, "comparison_tables")))
    ranking = pd.read_csv(io.BytesIO(tables.read("ranking.csv")))
    assert list(ranking["name"]) == ["Closed", "Today"]

    page.get_by_role("button", name="Show the curve: Dam: juvenile mortality").press("Enter")
    expect(page.locator("#answer_view tbody tr")).to_have_count(11)
    assert tab.close() == []


def test_uploads_good_and_bad(tab, tmp_path, capsys):
    page, alert = tab.page, tab.page.get_by_role("alert")
    tab.go("My river")

    bad = tmp_path / "bad.toml"
    bad.write_text('extends = "starter"\n[reaches]\nstray_rat = 0.1\negg_mortality = 1.2\n')
    assert main(["run", str(bad)]) == 2
    page.set_input_files("#upload", bad)
    expect(alert).to_have_text(capsys.readouterr().err.removeprefix("fishabm: "))

    (tmp_path / "private.csv").write_text(REACHES)
    upload(tab, {"nosy.toml": SCENARIO.replace("tables/mine.csv", (tmp_path / "private.csv").as_posix())})
    expect(alert).to_contain_text("private.csv was not uploaded")
    (tmp_path / "huge.csv").write_bytes(b"0" * (caps.UPLOAD_BYTES + 1))
    page.set_input_files("#upload", tmp_path / "huge.csv")
    expect(alert).to_contain_text("10 MB in all")

    upload(tab, {"mine.toml": SCENARIO})
    expect(alert).to_contain_text("mine.csv was not uploaded")
    upload(tab, {"mine.csv": REACHES})
    expect(page.locator(".sheet input").first).to_have_value(NASTY)
    tab.go("Explore")
    expect(page.locator("#explore_title h2")).to_have_text(NASTY)
    tab.go("See")
    expect(page.locator("#river_picture")).to_contain_text(NASTY)
    page.select_option("#subject", label=NASTY)
    expect(page.locator("#river_detail img")).to_have_attribute("alt", re.compile(re.escape(NASTY)))
    tab.go("One fish")
    expect(page.locator(".story")).to_contain_text(NASTY)


def test_a_stuck_question_can_be_stopped_and_does_not_hold_up_a_phone(tab, open_tab, monkeypatch):
    stuck, stopped = threading.Event(), threading.Event()

    def endless_sweep(*_, progress, **__):
        stuck.set()
        try:
            while not stopped.wait(0.05):
                progress.advance(0)
        finally:
            stopped.set()

    monkeypatch.setattr(fishabm, "sweep", endless_sweep, raising=False)
    try:
        tab.page.get_by_role("button", name="Show the curve").first.click()
        assert stuck.wait(180)

        phone = open_tab(width=390, height=700)
        expect(tile(phone)).to_be_in_viewport(ratio=1)
        for name, shown in (("Explore", "#command"), ("See", "#river_picture svg"), ("Ask", "#ask_form form")):
            phone.go(name)
            expect(phone.page.locator(shown)).to_be_visible()
            assert phone.page.eval_on_selector(".main", "main => main.scrollWidth <= main.clientWidth")
        assert phone.close() == []

        expect(tab.page.get_by_role("progressbar", name="Progress")).to_be_visible()
        tab.page.get_by_role("button", name="Stop").click()
        assert stopped.wait(180)
        expect(tab.page.get_by_role("alert")).to_have_text("Stopped.")
    finally:
        stopped.set()
