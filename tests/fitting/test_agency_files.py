"""Counts with the habits of real agency files give the answer that was worked out from the clean counts."""

import json

import pandas as pd
import pytest
from saved_tables import FILES

import fishabm
from fishabm.cli.main import main


def fit(table, **options):
    return fishabm.fit(FILES / table if isinstance(table, str) else table, replicates=2, **options)


def forecast(name, **options):
    return fishabm.forecast(FILES / name, **options)


def said(answer):
    return " ".join(answer.findings)


def method_value(answer, method):
    return answer.table.set_index("method")["value"][method]


def age_value(answer, age):
    return answer.tables["ages"].query("method == 'sibling'").set_index("age")["value"][age]


@pytest.mark.parametrize(
    ("name", "options", "a", "b", "note"),
    [
        ("future_zeros.csv", {}, 1.6673, 2.248e-4, "incomplete recruits: 2017-2020"),
        ("partial_total.csv", {}, 1.4593, 8.499e-4, "2018-2019 are only the ages counted so far"),
        ("empty_age.csv", {}, 1.2847, 1.282e-4, "no fish in r6, r7"),
        ("year_header.csv", {"exclude_years": 2002}, 1.2004, 3.234e-5, "as asked: 2002"),
        ("share_block.csv", {}, 1.6147, 2.74e-5, "4, 5, 6 are shares"),
        ("prefixed_ages.csv", {}, 1.5566, 1.745e-3, "wild_3, wild_4, wild_5 are read as"),
    ],
)
def test_a_fit(name, options, a, b, note):
    answer = fit(name, **options)
    assert answer.summary["estimates"]["a"] == pytest.approx(a, abs=5e-5)
    assert answer.summary["estimates"]["b"] == pytest.approx(b, rel=5e-4)
    assert note in said(answer)


def test_a_running_total_is_known_by_zeros_too_but_an_expanded_one_is_kept():
    table = pd.read_csv(FILES / "partial_total.csv")
    assert fit(table.fillna(0)).summary["statistics"]["broods"] == 14

    table.loc[14, "recruits"] = 1200
    assert fit(table).summary["statistics"]["broods"] == 15


def test_zeros_for_runs_that_are_yet_to_come_are_no_returns():
    runs = pd.read_csv(FILES / "pick_rows.csv").head(12).assign(spawners=lambda table: table["age4"] // 2)
    template = pd.DataFrame({"stock": "Osprey Lake", "return_year": range(2022, 2026), "age3": 0, "age4": 0})
    pd.testing.assert_frame_equal(fit(pd.concat([runs, template])).table, fit(runs).table)


def test_species_are_not_pooled_unless_each_is_chosen():
    with pytest.raises(fishabm.InputError, match=r"differ in 'species' \(Chinook, Chum\).*where="):
        fit("species.csv", only="Larch River")

    for species, a in (("chinook", 1.5043), ("chum", 0.8681)):
        assert fit("species.csv", where={"species": species}).summary["estimates"]["a"] == pytest.approx(a, abs=5e-5)
    assert fit("species.csv", where={"species": ["chinook", "chum"]}).summary["statistics"]["broods"] == 22


def test_lakes_are_pooled_with_a_warning_that_names_their_column():
    lakes = pd.read_csv(FILES / "species.csv").replace({"Chinook": "North", "Chum": "South"})
    answer = fit(lakes.rename(columns={"species": "lake", "spawners": "Escapement"}))
    assert "All rows are pooled. The rows differ in 'lake'" in answer.summary["warnings"][0]


def test_the_projection_has_the_ages_beside_the_recruits():
    answer = fit("ages_ignored.csv")
    assert answer.scenario.document.raw["places"]["ocean"]["maturation"] == pytest.approx(
        [0.362, 0.532, 0.105], abs=1e-3
    )
    assert "36% at age 2" in said(answer)


def test_two_spellings_of_a_stock_are_named():
    answer = fit("stock_typo.csv")
    assert answer.summary["estimates"]["a"] == pytest.approx(1.5482, abs=5e-5)
    assert "'Yarrow Cr.' is read as another spelling of 'Yarrow Creek'" in said(answer)
    assert "'Yarrow Cr.' are not chosen" in said(fit("stock_typo.csv", where={"stock": "Yarrow Creek"}))

    misspelt = pd.read_csv(FILES / "stock_typo.csv").replace("Yarrow Cr.", "Yarow Creek")
    with pytest.raises(fishabm.InputError, match="'Yarow Creek' may be another spelling of 'Yarrow Creek'"):
        fit(misspelt)


def test_a_covariate_whose_last_value_is_a_missing_code_is_dropped():
    answer = forecast("sentinel.csv", covariate="Jun", covariate_table=FILES / "sentinel_index.dat")
    assert method_value(answer, "sibling") == pytest.approx(2231, abs=0.5)
    assert "sibling_covariates" not in set(answer.table["method"])
    assert "no Jun for 2020" in said(answer) and "99.99 is read as a code" in said(answer)


@pytest.mark.parametrize(("name", "year", "value"), [("future_zeros.csv", 2022, 13_950), ("empty_age.csv", 2023, 8724)])
def test_a_forecast_from_an_unfinished_brood_table(name, year, value):
    answer = forecast(name)
    assert answer.summary["forecast"]["year"] == year
    assert method_value(answer, "sibling") == pytest.approx(value, abs=0.5)


def test_placeholders_are_zeros():
    answer = forecast("tiny_counts.csv")
    assert age_value(answer, 5) == pytest.approx(53_711, abs=0.5)
    assert "row 6, column 'age5' (the first of 3 such cells): 1.02e-06 is read as a placeholder" in said(answer)


def test_a_blank_in_a_rare_class_is_named_and_voids_nothing():
    answer = forecast("rare_blank.csv")
    assert method_value(answer, "naive") == 180_865
    assert age_value(answer, 6) == pytest.approx(20_384, abs=0.5)
    assert "row 20, column '3.1': a blank is read as 0" in said(answer)


def test_the_commands_choose_rows_and_name_age_columns(tmp_path, capsys):
    table = str(FILES / "pick_rows.csv")
    assert main(["forecast", table, "--out", str(tmp_path / "a")]) != 0
    assert '--where "stock=Osprey Lake"' in " ".join(capsys.readouterr().err.split())

    assert main(["forecast", table, "--where", "stock=Osprey Lake", "--json", "--out", str(tmp_path / "a")]) == 0
    assert json.loads(capsys.readouterr().out)["methods"][1]["value"] == pytest.approx(6474, abs=0.5)

    renamed = tmp_path / "t.csv"
    renamed.write_text((FILES / "prefixed_ages.csv").read_text().replace("wild_3", "jacks"))
    options = ["--age-column", "3=jacks", "--age-column", "wild_4,wild_5", "--replicates", "2", "--json"]
    assert main(["fit", str(renamed), *options, "--out", str(tmp_path / "b")]) == 0
    assert json.loads(capsys.readouterr().out)["estimates"]["a"] == pytest.approx(1.5566, abs=5e-5)
