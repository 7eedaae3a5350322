import json

import numpy as np
import pandas as pd
import pytest
from rivers import simple
from scipy import stats

import fishabm
from fishabm.cli.main import main
from fishabm.jobs.session import Session
from fishabm.studies import pasras_sensitivity
from fishabm.studies.bench import Bench

EGGS, PARR, RIVER = "species.fecundity", "reaches.parr_survival.at_capacity", "places.river.juvenile_mortality"
# The last year's spawners are 500 x eggs x parr survival x (1 - river mortality). Straying changes nothing.
PRODUCT = {EGGS: (20, 180), PARR: (0.1, 0.3), RIVER: (0.1, 0.3), "reaches.stray_rate": (0, 0.5)}


def ranked(vary=PRODUCT, changes=None, **options):
    return fishabm.sensitivity(simple(changes), vary=vary, **{"metric": "final_spawners", "workers": 1} | options)


def product_shares(divisor):
    """First-order and total shares of a product's variance, each factor's variance being width^2 / divisor."""
    spread = np.array([160 / 100, 0.2 / 0.2, 0.2 / 0.8, 0]) ** 2 / divisor
    whole = np.prod(1 + spread)
    return spread / (whole - 1), spread * whole / (1 + spread) / (whole - 1)


def test_sobol_indices_match_those_of_a_product():
    table = ranked(design="sobol", points=6000).table
    first_order, total = product_shares(12)
    assert table["label"].tolist() == list(PRODUCT)
    assert table["first_order"].tolist() == pytest.approx(first_order, abs=0.015)
    assert table["total"].tolist() == pytest.approx(total, abs=0.015)


@pytest.mark.parametrize(("design", "divisor"), [("factorial", 4), ("uniform", 12)])
def test_shares_of_variance_match_those_of_a_product(design, divisor):
    answer = ranked(design=design, points=4000)
    points = answer.tables["points"]
    assert points["final_spawners"].tolist() == pytest.approx(500 * points[EGGS] * points[PARR] * (1 - points[RIVER]))
    assert (points[PARR].nunique() == 2) == (design == "factorial")
    assert answer.table["share_of_variance"].tolist() == pytest.approx(product_shares(divisor)[0], abs=0.04)
    assert np.sign(answer.table["coefficient"][:3]).tolist() == [1, 1, -1]


def test_a_coefficient_and_its_p_value_match_the_textbook():
    answer = ranked({RIVER: (0.5, 0.505)}, {"fates": "binomial"}, design="uniform", points=40)
    line = stats.linregress(*answer.tables["points"][[RIVER, "final_spawners"]].to_numpy().T)
    assert answer.table.loc[0, ["coefficient", "p_value"]].tolist() == pytest.approx([line.rvalue, line.pvalue])
    assert answer.summary["statistics"]["final_spawners"]["adjusted_r_squared"] == pytest.approx(
        1 - (1 - line.rvalue**2) * 39 / 38
    )


def test_morris_gives_a_straight_lines_rise_and_sees_no_effect_in_chance():
    vary = {RIVER: (0.1, 0.3), "reaches.stray_rate": (0, 0.5)}
    table = ranked(vary, design="morris").table
    assert table[["mu_star", "mu", "sigma"]].to_numpy().ravel() == pytest.approx([2000, -2000, 0, 0, 0, 0], abs=1e-6)
    noisy = ranked(vary, {"places.ocean.mortality": [{"uniform": [0, 0.9]}]}, design="morris", replicates=3).table
    assert noisy["mu_star"][1] == pytest.approx(0, abs=1e-6)


def test_the_tornado_is_in_fish():
    """Spawners are 100 x fecundity x survival, and each setting's ends are judged at the mean of the other."""
    vary = {"species.fecundity": (50, 150), "places.river.juvenile_mortality": (0.4, 0.6)}
    answer = fishabm.sensitivity(simple(), vary=vary, workers=1)
    expected = [[2500, 7500], [6000, 4000]]
    np.testing.assert_allclose(answer.table[["at_low", "at_high"]], expected, rtol=0.05)

    axes = answer.figures["tornado_mean_spawners"].axes[0]
    tips = [[bar.get_x() + bar.get_width() for bar in bars] for bars in axes.containers]
    np.testing.assert_allclose(np.transpose(tips), expected, rtol=0.05)
    assert axes.get_yticklabels()[0].get_text() == "Fecundity\n(50 to 150, today 100)"


def test_a_peak_is_not_described_by_its_two_ends():
    scenario = fishabm.load("starter", changes={"fates": "expected"}, replicates=1)
    options = {"vary": {"places.fishery.rule.rate": (0, 0.9)}, "design": "sobol", "points": 200, "workers": 1}
    answer = fishabm.sensitivity(scenario, metric=["long_run_harvest", "long_run_spawners"], **options)
    assert ["curved" in finding for finding in answer.findings[:2]] == [True, False]


def test_a_factorial_can_vary_a_whole_number_from_a_table():
    table = pd.DataFrame({"Key": ["species.smolt_age", RIVER], "Low": [1, 0], "High": [3, 0.1], "Label": ["Age", None]})
    assert ranked(None, ranges=table, points=30).table["label"].tolist() == ["Age", RIVER]


def test_a_metric_that_never_moves_or_has_no_value_is_explained():
    assert "it is 0 at every point" in ranked(metric="mean_harvest", points=30).findings[0]
    vary = {EGGS: (50, 100), RIVER: (0, 1)}
    answer = ranked(vary, {"years": 8}, metric="geomean_recruits_per_spawner", design="morris")
    assert answer.table.empty
    assert "it has no value at" in answer.findings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {}}, "Name the settings"),
        ({"vary": {RIVER: (0.3, 0.1)}}, "must be lower"),
        ({"vary": {RIVER: (0, 1.5)}}, "from 0 to 1"),
        ({"vary": {RIVER: (0, 0.1, 0.2)}}, "two numbers"),
        ({"vary": {"reaches.stray_rat": (0, 0.1)}}, "stray_rate"),
        ({"changes": {RIVER: 0.2}}, "both varied and given"),
        ({"vary": {"species.smolt_age": (1, 3)}, "design": "sobol"}, "only the factorial"),
        ({"vary": {"seed": (1, 3)}}, "cannot be given a range"),
        ({"metric": []}, "empty list"),
        ({"design": "sobel"}, "sobol"),
        ({"points": 5}, "takes from 28"),
        ({"metric": "spawners"}, "not a metric"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.sensitivity(simple(), **{"vary": PRODUCT} | options)


def test_the_command_writes_a_ranking_and_the_sampled_values(tmp_path, capsys):
    out = tmp_path / "out"
    options = ["--vary", f"{RIVER}=0:0.5", "--points", "30", "--json", "--out", str(out)]
    assert main(["sensitivity", str(simple().save(tmp_path)), *options]) == 0
    assert json.loads(capsys.readouterr().out)["ranking"][0]["coefficient"] == pytest.approx(-1)
    assert set(pd.read_csv(out / "points.csv")[RIVER]) == {0, 0.5}
    assert (out / "figures" / "ranking_mean_spawners.png").is_file()
    assert main(["sensitivity", "starter", "--vary", f"{RIVER}=0,0.5"]) == 2


def test_chinook_settings_fall_in_the_published_groups():
    ranking = pasras_sensitivity.factorial(Bench(Session(1)), "chinook")
    assert pasras_sensitivity.chinook_checks(ranking)[0].holds
    assert (np.sign(ranking["coefficient"]) == np.sign(ranking["published_coefficient"])).all()


def test_egg_to_fry_mortality_explains_most_for_sockeye():
    first = pasras_sensitivity.factorial(Bench(Session(1)), "sockeye").iloc[0]
    assert first["label"] == "Egg-to-fry mortality"
    assert first["share_of_variance"] > 0.8
