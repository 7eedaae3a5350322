"""The engine against theory, against the NumPy version, and against itself."""

import numpy as np
import pytest
from exactness import same_bits
from rivers import fish, simple
from scipy import stats
from yardsticks import numpy_chinook

import fishabm
from fishabm import bundled
from fishabm.engine.kernels import samplers
from fishabm.engine.runner import run_blocks


def test_expected_fates_settle_at_the_closed_form_equilibrium():
    curve = {"at_capacity": 0.03, "slope": -0.6}
    changes = {"years": 150, "reaches.parr_survival": curve, "reaches.smolt_capacity": 5000}
    changes |= {"species.fecundity": 4000, "reaches.egg_mortality": 0.5, "places.river.juvenile_mortality": 0.3}
    changes |= {"places.ocean.maturation": [0.2, 0.8], "places.ocean.mortality": [0.9, 0.4]}
    # Smolts = K (fry x at_capacity / K) ^ 0.4, with 1,000 fry a spawner.
    returning = 0.7 * 0.1 * (0.2 + 0.8 * 0.6)
    equilibrium = (returning * 5000 * (1000 * 0.03 / 5000) ** 0.4) ** (1 / 0.6)
    assert fishabm.run(simple(changes)).metrics.value["final_spawners"] == pytest.approx(equilibrium, rel=1e-9)


@pytest.mark.parametrize(("curve", "smolts_a_spawner"), [("beverton-holt", 3), ("ricker", 2), ("hockey-stick", 3)])
def test_stock_recruit_curves_settle_at_their_equilibrium(curve, smolts_a_spawner):
    recruitment = {"curve": curve, "productivity": smolts_a_spawner, "equilibrium": 700}
    changes = {
        "years": 200,
        "reaches.recruitment": recruitment,
        "reaches.parr_survival": None,
        "species.fecundity": None,
    }
    assert fishabm.run(simple(changes)).metrics.value["final_spawners"] == pytest.approx(700, rel=1e-9)


def test_the_engine_agrees_with_the_numpy_version_in_mean_and_spread():
    size, years = 1000, 25
    theirs = numpy_chinook.simulate(size, years, collection=0.6)
    result = fishabm.run(
        "deschutes-chinook-1", replicates=size, years=years, changes={"output.detail_replicates": size}
    )
    pairs = [
        (result.data[name].values[:, year], theirs[name][:, year])
        for name in ("spawners", "smolts", "harvest", "reaches_occupied")
        for year in (4, 7, 14, 24)
    ]
    last = result.data["spawners_by_reach"].isel(year=-1)
    fullest = theirs["final_by_reach"].mean().nlargest(8).index
    pairs += [(last.sel(reach=name).values, theirs["final_by_reach"][name].values) for name in fullest]
    for ours, other in pairs:
        assert stats.ttest_ind(ours, other).pvalue > 1e-5
        assert stats.levene(ours, other).pvalue > 1e-5


@pytest.mark.parametrize("fates", ["binomial", "expected"])
def test_workers_and_block_sizes_change_no_bit(fates):
    scenario = fishabm.load("deschutes-chinook", replicates=130, years=12, changes={"fates": fates})
    whole = run_blocks(scenario, workers=1)
    same_bits(whole, run_blocks(scenario, workers=3))
    same_bits(whole, run_blocks(scenario, workers=2, block_size=25))


def test_a_replicate_is_the_same_alone_as_in_a_block():
    scenario = fishabm.load("deschutes-chinook", replicates=20, years=12)
    river = fishabm.River(scenario, 17)
    for _ in scenario.years:
        river.step()
    last = fishabm.run(scenario).data["spawners_by_reach"].sel(detail_replicate=17, year=12)
    assert [reach.spawners[0] for reach in river.reaches.values()] == last.values.tolist()
    assert last.sum() > 0


def test_the_order_of_rows_and_sections_changes_no_bit(tmp_path):
    lines = (bundled.folder("data") / "deschutes_reaches.csv").read_text(encoding="utf-8").splitlines()
    header, *rows = (line for line in lines if not line.startswith("#"))
    (tmp_path / "shuffled.csv").write_text("\n".join([header, *np.random.default_rng(1).permutation(rows)]))
    scenario = fishabm.load("deschutes-chinook", replicates=30, years=12)
    places = dict(reversed(scenario.document.raw["places"].items()))
    shuffled = scenario.change({"reaches.table": tmp_path / "shuffled.csv", "places": places})
    same_bits(run_blocks(scenario), run_blocks(shuffled))


def test_another_reach_leaves_the_history_of_the_first_alone():
    changes = {"fates": "binomial", "replicates": 5, "places.ocean.mortality": [{"uniform": [0.8, 0.95]}], "years": 9}
    alone = fishabm.run(simple(changes)).data["spawners_by_reach"]
    beside = fishabm.run(simple(changes | {"reaches.table": [{"reach": "0"}, {"reach": "A"}]})).data[
        "spawners_by_reach"
    ]
    assert alone.sel(reach="A").equals(beside.sel(reach="A"))
    assert not np.array_equal(beside.sel(reach="0"), beside.sel(reach="A"))


def test_a_seed_gives_the_same_counts_with_every_python_numpy_and_mesa():
    """Recorded with Python 3.11 and 3.13. A change here changes users' seeded results, so make it knowingly."""
    totals = fishabm.run("deschutes-chinook", replicates=25).years[["spawners", "smolts", "harvest"]].sum()
    assert totals.tolist() == [5_429_263, 110_999_131, 676_141]


def test_seeds_and_replicates_differ():
    runs = [fishabm.run("starter", replicates=20, years=12, seed=seed).data["spawners"].values for seed in (1, 2)]
    assert len({tuple(history) for history in np.concatenate(runs)}) == 40


@pytest.mark.parametrize("resolution", ["cohorts", "super-individuals"])
@pytest.mark.parametrize("name", ["deschutes-chinook-supplemented", "example-spill-or-barge", "example-disease"])
def test_no_two_draws_share_a_key_and_a_stream(monkeypatch, name, resolution):
    river = fishabm.River(fishabm.load(name, years=8, changes={"resolution": resolution}), range(1, 3))
    used = []
    for kernel, key_at, stream_at in (("binomial", 4, 5), ("survive", 2, 5), ("share_out", 1, 6)):
        draw = getattr(samplers, kernel)

        def spy(*arguments, draw=draw, key_at=key_at, stream_at=stream_at):
            used.append(arguments[key_at] ^ arguments[stream_at])
            return draw(*arguments)

        monkeypatch.setattr(samplers, kernel, spy)
    for _ in range(8):
        river.step()
    pairs = np.concatenate(used)
    assert len(np.unique(pairs)) == len(pairs) > 100


def test_an_extinct_population_runs_on_to_the_end():
    result = fishabm.run("deschutes-chinook", replicates=5, years=20, changes={"places.collector.attraction": 0})
    assert result.metrics.value["extinction_probability"] == 1
    assert np.isnan(result.metrics.value["geomean_recruits_per_spawner"])
    assert result.data["extinction_year"].values.tolist() == [7] * 5  # the last founders' smolts die in year 7
    assert not result.data["spawners"].sel(year=slice(6, 20)).any()


def test_the_fates_table_balances_each_year():
    fates = fishabm.run("deschutes-chinook", replicates=8, years=12).fates
    by_kind = fates.pivot_table("fish", "year", "kind", "sum").fillna(0)
    had = by_kind["born"] + by_kind["added"] + by_kind["alive"].shift(fill_value=0)
    assert had.tolist() == by_kind[["died", "caught", "spawned", "alive"]].sum(axis=1).tolist()


class TernColony(fishabm.Place):
    class Settings(fishabm.PlaceSettings):
        take: fishabm.Share = fishabm.setting(0.1, "The share of smolts eaten.")

    def down(self, fish):
        self.kill(fish, self.settings.take, "terns")


class Leak(fishabm.Place):
    def down(self, fish):
        return []


def test_a_new_kind_of_place_takes_part_in_a_run():
    changes = {"places.river": {"kind": "terns", "take": 0.25, "to": "ocean"}}
    result = fishabm.run(simple(changes, places={"terns": TernColony}))
    assert fish(result.fates, year=2, cause="terns") == 2500
    assert result.data["spawners"].sel(year=3) == 7500
    assert result.run["repeatable"] is False


def test_the_ledger_catches_a_place_that_loses_fish():
    with pytest.raises(RuntimeError, match="10000 fish are unaccounted for"):
        fishabm.run(simple({"places.river.kind": "leak"}, places={"leak": Leak}))


def test_a_setting_can_change_between_years():
    river = fishabm.River(simple())
    river.step()
    river.step()
    river.change({"places.river.juvenile_mortality": 0.4})
    river.step()
    river.step()
    assert river.reaches["A"].history()["spawners"].tolist() == [1000, 1000, 10000, 6000]
    with pytest.raises(fishabm.InputError, match="ended"):
        river.step()
