"""The headline metrics, and the notes that go with them, against values worked by hand."""

import numpy as np
import pytest
from rivers import curved
from scipy import stats

import fishabm
from fishabm.cli.terminal import print_run
from fishabm.results.estimates import Metric, reached_by, yearly_percentiles

HATCHERY = {"kind": "hatchery", "to": "ocean", "releases": 300, "spawn_naturally": 1}


def stock(**options):
    return fishabm.run(curved(**options), workers=1)


def notes(result):
    return " ".join(result.run["notes"])


def test_the_long_run_is_the_last_half_or_starts_where_asked():
    """Spawners halve each generation: 500 in years 5 to 8, then 250, 125 and 62.5."""
    halving = {"productivity": 0.5, "years": 20}
    assert stock(**halving).metrics.value["long_run_spawners"] == pytest.approx((125 + 62.5) / 2)
    found = stock(**halving, changes={"output.from_year": 16}).metrics.value
    assert found["long_run_spawners"] == pytest.approx((125 + 4 * 62.5) / 5)
    assert found["spawners_per_spawner"] == pytest.approx(0.5)


def test_jacks_are_left_out_of_both_sides_of_spawners_per_spawner():
    jacks = {"species.min_spawning_age": 3, "places.ocean.maturation": [0.4, 0, 0.6]}
    found = stock(productivity=1.5, capacity=1e6, changes=jacks).metrics.value
    assert found["spawners_per_spawner"] == pytest.approx(0.9)
    assert found["geomean_recruits_per_spawner"] == pytest.approx(1.5)


def test_a_failed_brood_counts_as_half_a_fish():
    """Of the four complete broods of years 13 to 16, each of 1,000 spawners, that of year 14 is lost."""
    result = stock(years=20, changes={"places.river.juvenile_mortality": {"steps": [[1, 0], [15, 1], [16, 0]]}})
    assert result.metrics.value["spawners_per_spawner"] == pytest.approx((0.5 / 1000) ** (1 / 4))


def test_a_stock_far_from_its_level_is_noted_until_it_has_settled():
    crowded = {"curve": "beverton-holt", "productivity": 2, "founders": 30_000}
    early = stock(**crowded)
    assert early.metrics.value["spawners_per_spawner"] == pytest.approx(1, abs=0.03)
    assert "still settling: mean spawners fall" in notes(early)

    late = stock(**crowded, years=100)
    assert late.metrics.value["long_run_spawners"] == pytest.approx(500, rel=1e-3)
    assert not late.run["notes"]


def test_unequal_brood_lines_are_not_a_trend():
    lines = {"steps": [[1, 900], [2, 10], [4, 300]]}
    assert not stock(productivity=1, founders=lines, years=31).run["notes"]


@pytest.mark.parametrize("seed", range(3))
def test_a_level_run_with_noise_is_not_called_settling(seed):
    noise = {"places.ocean.mortality": [{"uniform": [0, 0.6]}, 0, 0]}
    assert not stock(changes=noise, replicates=20, seed=seed).run["notes"]


@pytest.mark.parametrize(
    ("source", "words"), [({"places.ponds": HATCHERY}, "hatchery fish"), ({"reaches.strays_arriving": 300}, "strays")]
)
def test_a_run_that_lives_on_other_fish_says_so(source, words):
    result = stock(changes={"places.river.juvenile_mortality": 1} | source)
    assert result.metrics.value[["long_run_spawners", "spawners_per_spawner"]].tolist() == [300, 0]
    assert "No natural-origin adult returns" in notes(result) and f"lives on {words}" in notes(result)


def test_the_terminal_and_the_report_put_that_note_beside_the_low_risk(tmp_path, capsys):
    result = stock(years=104, changes={"places.river.juvenile_mortality": 1, "places.ponds": HATCHERY})
    print_run(result)
    page = (result.save(tmp_path / "run") / "report.html").read_text(encoding="utf-8")

    for shown in (capsys.readouterr().out, page):
        assert "very low" in shown and "Note: No natural-origin adult returns" in shown


def test_the_range_of_futures_holds_nine_in_ten():
    result = fishabm.run("starter", replicates=200, years=20, workers=1)
    each = result.years.query("year >= 13").groupby("replicate")["spawners"].mean()
    futures = result.summary["futures"]["long_run_spawners"]
    assert each.between(futures["q05"], futures["q95"]).mean() == pytest.approx(0.9, abs=0.011)
    assert "extinction_probability" not in result.summary["futures"]


def test_a_ratio_with_nothing_to_divide_by_is_unknown():
    metric = Metric("", np.ones(3), np.zeros(3))
    assert np.isnan([*metric.estimate(), *metric.futures()]).all()


def test_yearly_percentiles_are_numpys():
    values = np.random.default_rng(1).normal(size=(23, 5))
    values[3:9, 1] = values[1:, 2] = np.nan
    expected = np.nanpercentile(values, (5, 25, 50, 75, 95), axis=0)
    np.testing.assert_allclose(yearly_percentiles(values), expected)
    assert np.isnan(yearly_percentiles(np.full((2, 2), np.nan))).all()


def test_the_level_that_a_share_reaches_has_an_interval_that_covers_it():
    assert reached_by(np.arange(1.0, 11), 0.9).value == 2
    samples = np.random.default_rng(1).normal(size=(1000, 200))
    truth = stats.norm.ppf(0.1)
    intervals = [reached_by(sample, 0.9) for sample in samples]
    assert 0.94 < np.mean([low <= truth <= high for _, low, high in intervals]) < 0.99


@pytest.mark.parametrize("year", range(46, 58))
def test_a_collapse_is_noted_however_late_it_comes(year):
    late_loss = {"places.river.juvenile_mortality": {"steps": [[1, 0], [year, 0.7]]}}
    assert "still settling: mean spawners fall" in notes(stock(changes=late_loss, years=60))
