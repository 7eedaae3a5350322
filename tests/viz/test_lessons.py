"""Every figure that a bundled lesson states, against a run.

Each function below gives a lesson's own words, each with whether they hold. A figure that none quotes fails the test.
"""

import re
from dataclasses import replace
from functools import cache, partial

import pytest
from fishabm.viz import lesson_files
from fishabm.viz.pages import lessons as page
from pytest import approx
from tabs import watch

import fishabm
from fishabm.results.spans import long_run

FIGURE = re.compile(r"(?i)\d|\b(half|halve|double|doubling|twice|two|three|four|five|third|quarter|fifth|eighth|tenth)")
RISK = "quasi_extinction_probability"
bundled_lessons = cache(lesson_files.read_lessons)


def run_of(lesson, value=None, replicates=None, **changes):
    if value is not None:
        changes[lesson.control.key] = value
    return fishabm.run(lesson.scenario, changes=changes, replicates=replicates, workers=1)


def of(result, metric="long_run_spawners"):
    return result.metrics["value"][metric]


def in_reaches(result, *names, series="spawners_mean"):
    return float(result.data[series].isel(year=long_run(result.data)).sel(reach=list(names)).mean("year").sum())


def loss(result, cause, stage=None):
    losses = result.losses[result.losses["cause"] == cause]
    return (losses if stage is None else losses[losses["stage"] == stage]).iloc[0]


def where_salmon_die(run):
    start, harmless = run(), run(0)
    after_home = start.losses[start.losses["stage"].isin(["Smolts", "At sea", "Adults"])]
    lives_to_spawn = of(start, "mean_spawners") / loss(start, "incubation")["stage_fish"]
    returns = [of(each, "smolt_to_adult_return") for each in (start, harmless)]
    return {
        "lays 4,000 eggs": start.scenario.number("species.fecundity") == 4000,
        "about two of them live to spawn": 4000 * lives_to_spawn == approx(2, abs=0.4),
        "The first year at sea": after_home.set_index("cause")["fish"].idxmax() == "year 1 at sea",
        "about 95% of the smolts": loss(start, "year 1 at sea")["rate"] == approx(0.95, abs=0.01),
        "The dam takes 30%": loss(start, "passage", "Smolts")["rate"] == approx(0.3, abs=0.005),
        "the fishery 20%": loss(start, "harvest")["rate"] == approx(0.2, abs=0.005),
        "from 70% to 100% brings 43% more smolts to the sea, and so 43% more": (
            returns[1] / returns[0] == approx(1.43, abs=0.02)
        ),
        "by about three quarters": of(harmless) / of(start) == approx(1.75, abs=0.08),
    }


def density_dependence(run):
    start, doubled = run(), run(8000)
    before, after = loss(start, "rearing"), loss(doubled, "rearing")
    return {
        "8,000 eggs and not 4,000": start.scenario.number("species.fecundity") == 4000,
        "about half": of(doubled) / of(start) == approx(1.5, abs=0.1),
        "about three times as many fry in the stream, since more females each lay twice the eggs": (
            after["stage_fish"] / before["stage_fish"] == approx(3, abs=0.25)
        ),
        "halves each one's chance": (1 - after["rate"]) / (1 - before["rate"]) == approx(0.5, abs=0.05),
        "from about 7%": 1 - before["rate"] == approx(0.07, abs=0.005),
        "to under 4%": 0.033 < 1 - after["rate"] < 0.04,
        "halve the eggs, and the fry have more room, so spawners fall by only about a third": (
            of(run(2000)) / of(start) == approx(2 / 3, abs=0.05)
        ),
    }


def chance(run):
    large, small = run(), run(500, 2000)
    founders = [float(each.data["spawners"].isel(year=0).mean()) for each in (large, small)]
    return {
        "40 spawners": of(large) == approx(40, abs=3),
        "almost never dies out": of(large, "extinction_probability") < 0.02,
        "an eighth of the size, and starts with an eighth of the fish": founders[0] / founders[1]
        == approx(8, rel=0.02),
        "over 100 years": len(large.scenario.years) == 100,
        "about two futures in five": of(small, "extinction_probability") == approx(0.4, abs=0.08),
    }


def sources_and_sinks(run):
    start, homing = run(), run(0)
    strays_in, strays_out = (in_reaches(start, "Silty Creek", series=f"strays_{way}_mean") for way in ("in", "out"))
    return {
        "Two creeks": len(start.scenario.reach_names) == 2,
        "about 50 spawners": in_reaches(start, "Silty Creek") == approx(50, abs=8),
        "One adult in five": start.scenario.number("reaches.stray_rate") == 0.2,
        "Silty Creek would empty": in_reaches(homing, "Silty Creek") < 0.1,
        "Clear Creek would gain": in_reaches(homing, "Clear Creek") > 1.1 * in_reaches(start, "Clear Creek"),
        "more strays than it gets back": strays_in > 2 * strays_out,
        "A little straying is enough": of(run(0.05), "reaches_occupied") > 1.9,
    }


def collection(run):
    runs = {share: run(share, 50) for share in (1, 0.9, 0.5, 0.35, 0.25)}
    is_safe_at_35 = of(runs[0.35], RISK) < 0.1
    return {
        "under 50 spawners": runs[1].data.attrs["quasi_extinction_threshold"] == 50,
        "within 50 years": len(runs[1].scenario.years) == 50,
        "about 790": of(runs[1]) == approx(790, rel=0.05),
        "650 at 90%": of(runs[0.9]) == approx(650, rel=0.05),
        "210 at 50%": of(runs[0.5]) == approx(210, rel=0.05),
        "near zero down to 35%": is_safe_at_35,
        "little over a third": is_safe_at_35,
        "near certain at 25%": of(runs[0.25], RISK) > 0.9,
        "keeping 650 spawners a year takes about 90%": of(runs[0.9]) == approx(650, rel=0.05),
        "no collector, however good, keeps 1,000": of(runs[1]) < 1000,
    }


def harvest_rules(run):
    fixed, target = run(replicates=2000), run(150)
    return {
        "70%": loss(fixed, "harvest")["rate"] == approx(0.7, abs=0.005),
        "about one future in three": of(fixed, RISK) == approx(1 / 3, abs=0.07),
        "under 50 spawners": fixed.data.attrs["quasi_extinction_threshold"] == 50,
        "the first 150 fish": target.scenario.number("places.fishery.rule.target") == 150,
        "The risk all but vanishes": of(target, RISK) < 0.02,
        "catch is about the same": of(target, "mean_harvest") == approx(of(fixed, "mean_harvest"), rel=0.07),
        "the catch swings more": of(target, "cv_harvest") > 1.2 * of(fixed, "cv_harvest"),
        "a much higher target does cost catch": of(run(600), "mean_harvest") < 0.5 * of(fixed, "mean_harvest"),
    }


def barriers(run):
    shut, baffles, bridge = run(), run(0.5), run(1)
    with_baffles, with_bridge = (in_reaches(each, "Mill Creek", "Mill Springs") for each in (baffles, bridge))
    let_in = [float(each.data["accessibility"].sel(reach="Mill Creek").mean()) for each in (baffles, bridge)]
    return {
        "keeps every adult coho out": in_reaches(shut, "Mill Creek", "Mill Springs") == 0,
        "let half of them in": let_in[0] / let_in[1] == approx(0.5),
        "About a fifth as many": with_baffles / with_bridge == approx(0.2, abs=0.03),
        "about 160 fish": with_bridge == approx(160, rel=0.06),
        "about 35": with_baffles == approx(35, abs=4),
        "gains nothing": of(run(**{"reaches.adult_passage.at.Mill Springs": 1})) == approx(of(shut), rel=0.005),
    }


def limiting_season(run):
    today = fishabm.run("species/coho", replicates=100)
    summer, mixed, winter = run(), run(0.75), run(1)
    doubled = fishabm.run("species/coho", replicates=100, changes={"reaches.stages.winter.capacity.times": 2})
    return {
        "about 470 spawners": of(today) == approx(470, rel=0.03),
        "double the room": of(winter) == approx(of(doubled), rel=0.01),
        "more fish die in summer than in winter": loss(today, "summer")["fish"] > loss(today, "winter")["fish"],
        "Doubling the summer habitat gives about 570": of(summer) == approx(570, rel=0.03),
        "doubling the winter habitat about 670": of(winter) == approx(670, rel=0.03),
        "about 85% of them": loss(summer, "winter")["rate"] == approx(0.85, abs=0.02),
        "three quarters of the money spent on winter, the creek has about 700": of(mixed) == approx(700, rel=0.03),
        "the best plan is a mix": of(mixed) > max(of(winter), of(run(0.5))),
    }


def warming(run):
    today, warmer, warmest = run(), run(1), run(3)
    left = {reach: in_reaches(warmer, reach) / in_reaches(today, reach) for reach in ("Valley", "Headwaters")}
    offsets = dict(zip(today.scenario.reach_names, today.scenario.reaches.numbers("warmer_c"), strict=True))
    return {
        "above 12 °C": today.scenario.number("reaches.incubation.heat_threshold_c") == 12,
        "3 °C cooler": offsets["Valley"] - offsets["Headwaters"] == 3,
        "1 °C warmer": warmer.scenario.number("drivers.warming.value") == 1,
        "With 1 °C of warming the Valley loses over 90%": left["Valley"] < 0.1,
        "the Headwaters gain a few": 1 < left["Headwaters"] < 1.15,
        "about 480 fish": of(today) == approx(480, rel=0.03),
        "about 290": of(warmer) == approx(290, rel=0.04),
        "With 3 °C only the Headwaters have fish": in_reaches(warmest, "Canyon", "Valley") < 1 < of(warmest),
    }


CLAIMS = (
    where_salmon_die,
    density_dependence,
    chance,
    sources_and_sinks,
    collection,
    harvest_rules,
    barriers,
    limiting_season,
    warming,
)


def test_every_lesson_has_its_claims():
    assert len(CLAIMS) == len(bundled_lessons())


@pytest.mark.parametrize("claims_of", CLAIMS, ids=lambda claims_of: claims_of.__name__)
def test_what_a_lesson_says_is_so(claims_of):
    lesson = bundled_lessons()[CLAIMS.index(claims_of)]
    claims = claims_of(partial(run_of, lesson))
    assert [words for words, holds in claims.items() if not holds] == []

    right = [answer for answer, is_right in lesson.predictions.items() if is_right]
    text = " ".join(" ".join([lesson.parts["Question"], *right, lesson.parts["Explanation"]]).split())
    assert [words for words in claims if words not in text] == []

    unchecked = re.sub(r"\(\d{4}\)", "", text)  # the year of a study
    for words in sorted(claims, key=len, reverse=True):
        unchecked = unchecked.replace(words, "…")
    assert [sentence for sentence in unchecked.split(". ") if FIGURE.search(sentence)] == []


@pytest.mark.parametrize("number", range(1, len(CLAIMS) + 1))
def test_a_lesson_shows_its_figures_at_the_far_end_of_its_slider(number, undrawn):
    lesson = bundled_lessons()[number - 1]
    control = lesson.control
    small = replace(lesson, scenario=lesson.scenario.change({"replicates": 2}))

    end = control.low if control.start == control.high else control.high
    trial = page.try_value(str(number), small, page.Work("", {control.key: end}), watch())
    assert list(trial.tried) == [control.start, end]
    assert re.findall(r'data-metric="(\w+)"', str(trial.view)) == lesson.header.metrics
