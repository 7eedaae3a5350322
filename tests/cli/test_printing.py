"""What the commands print."""

import pandas as pd
from rich.cells import cell_len
from rivers import simple

import fishabm
from fishabm.cli import reproduce
from fishabm.cli.terminal import print_answer


def test_every_row_that_misses_is_printed_however_long_the_table(capsys):
    holds = [None] * 10 + [True] * 50 + [False] * 45
    table = pd.DataFrame({"case": [f"case {i}" for i in range(len(holds))], "holds": holds})
    reproduce._show(fishabm.Answer("Title", [], {}, {"comparison": table}))
    printed = capsys.readouterr().out
    assert printed.count(" no\n") == 45 and "60 more rows" in printed


def test_columns_line_up_beside_wide_letters(capsys):
    print_answer(fishabm.Answer("Title", [], {}, {"reaches": pd.DataFrame({"reach": ["石狩川", "Elk"], "n": [1, 2]})}))
    assert set(map(cell_len, capsys.readouterr().out.splitlines()[2:5])) == {9}


def test_a_wide_table_is_folded_to_the_terminal_and_loses_nothing(monkeypatch, capsys):
    name = "The upper river with both of its dams taken out"
    table = pd.DataFrame({"Scenario": [name], "Spawners a year in the long run": [12_345], "Chance of loss": [0.25]})
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "40")

    print_answer(fishabm.Answer("Title", [], {}, {"ranking": table}))
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) < 40
    assert set(printed.split()) >= {*name.split(), "12,345", "0.25"}


def test_the_what_ifs_have_one_shape_of_summary():
    scenario, key = simple({"reaches.table": [{"reach": "A"}, {"reach": "B"}]}), "places.river.juvenile_mortality"
    for answer in (
        fishabm.compare(scenario, variant={key: 0.5}, reach="B"),
        fishabm.sweep(scenario, vary={key: [0, 0.5]}, reach="B"),
        fishabm.sensitivity(scenario, vary={key: (0, 0.5)}, points=30, reach="B"),
        fishabm.solve(scenario, key=key, between=(0, 1), target={"mean_spawners": 500}, reach="B"),
    ):
        summary, main_table = answer.summary, next(iter(answer.tables))
        assert list(summary)[:2] == ["title", "findings"]
        assert any("those of B" in finding for finding in summary["findings"])
        assert summary["run"].keys() >= {"seed", "replicates", "years", "versions"} and summary["run"]["reach"] == "B"
        assert [list(row) for row in summary[main_table]] == [list(answer.table)] * len(answer.table)
