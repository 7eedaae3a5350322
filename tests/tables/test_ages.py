"""Which columns hold returns by age, and which of their cells are counts."""

import numpy as np
import pytest
from saved_tables import read, workbook

from fishabm.errors import InputError
from fishabm.tables.ages.returns import read_returns
from fishabm.tables.fish_counts import read_fish_counts


@pytest.mark.parametrize(
    "header",
    [
        "year,age3,Age 4,age_5",
        "year,3,4,5",
        "year,a3,R4,5 yr",
        "year,1.1,1.2,2.2",
        "year,R0_2,R1_2,R1_3",
        "year,-1.1,-1.2,-1.3",
        "year,wild_3,wild_4,wild_5",
        "year,Escapement 1.1,Escapement 1.2,Escapement 1.3",
        "year,Age 3 (fish),Age 4 (fish),Age 5 (fish)",
        "year,Age,,\n,3,4,5",
        ",Returns by age,,\nyear,3,4,5",
    ],
)
def test_ages(header):
    returns = read_returns(read(f"{header}\n1990,10,20,30\n1991,11,21,\n")).by_total_age()
    np.testing.assert_equal(returns, {3: [10, 11], 4: [20, 21], 5: [30, np.nan]})


def test_european_ages_of_one_total_are_added():
    table = read(workbook(A=[["year", "spawners", 1.3, 2.2, 1.2], [1990, 7, 10, 20, 5]]))
    assert [str(age) for age in read_returns(table).ages.values()] == ["1.2", "1.3", "2.2"]
    assert read_returns(table).by_total_age()[5] == [30]


@pytest.mark.parametrize(
    ("header", "message"), [("1.2,2", "both a total age"), ("4_2,5_2", "Gilbert-Rich"), ("01. Feb,0.3", "a date")]
)
def test_ages_that_could_be_misread_are_refused(header, message):
    with pytest.raises(InputError, match=message):
        read_returns(read(f"year,{header}\n1990,10,20\n"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("1.2,1.3,2.2,,4,5", "50,100,50,,25%,75%"),
        ("1.2,1.3,2.2,age4,age5", "50,100,50,50,150"),
        ("age4,age5,,age4,age5", "25,75,,50,150"),
        ("age4,age5,r4,r5", "50,150,50,150"),
        ("1.2,1.3,age4,age5", "0.25,0.75,50,150"),
        ("p4,p5,n4,n5", "0.25,0.75,50,150"),
    ],
)
def test_a_block_of_shares_or_sums_beside_the_counts_is_left_out(header, row):
    table = read(f"year,{header}\n1990,{row}\n1991,{row}\n")
    np.testing.assert_equal(read_returns(table).by_total_age(), {4: [50, 50], 5: [150, 150]})
    assert "are not used" in table.notes[-1]


def test_two_sets_of_counts_must_be_named_and_are_then_added():
    table = read("year,wild_3,wild_4,hatchery_3,hatchery_4,jacks\n1990,1,2,30,40,7\n")
    with pytest.raises(InputError, match="wild_3, wild_4; and hatchery_3, hatchery_4"):
        read_returns(table)

    assert read_returns(table, "wild_3,wild_4").by_total_age() == {3: 1, 4: 2}
    assert read_returns(table, ["2=jacks", "wild_3", "hatchery_3"]).by_total_age() == {2: 7, 3: 31}
    assert read_returns(table, {"0.1": "jacks", 4: ["wild_4", "hatchery_4"]}).by_total_age() == {2: 7, 4: 42}
    with pytest.raises(InputError, match="no age for 'jacks'"):
        read_returns(table, "jacks")


def test_numbered_headers_that_are_no_ages_are_not_taken_for_them():
    assert not read_returns(read("year,temp1,temp2,site_11,site_12,flow5\n1990,1,2,3,4,5\n")).ages


def settled(text, stocks=None):
    returns = read_returns(table := read(f"brood,age3,age4,age5\n{text}"))
    return returns.settled(table.whole_numbers("brood"), by_brood=True, stocks=stocks).fish


def test_a_last_zero_at_a_scarce_age_is_real_unless_the_table_shows_unfinished_broods():
    finished = "1990,500,900,40\n1991,400,800,0\n"
    assert settled(finished)[1].tolist() == [400, 800, 0]
    np.testing.assert_equal(settled(f"{finished}1992,450,,\n")[1], [400, 800, np.nan])


def test_each_stock_is_judged_by_its_own_last_year_and_ages():
    fish = settled("1990,5,9,\n1991,4,0,\n2000,5,9,6\n2001,4,8,0\n", stocks=np.array([0, 0, 1, 1]))
    np.testing.assert_equal(fish, [[5, 9, 0], [4, np.nan, 0], [5, 9, 6], [4, 8, np.nan]])


def test_only_a_rare_blank_in_a_counted_year_is_zero():
    fish = settled("1990,500,900,\n1991,,800,3\n1992,450,700,\n1993,300,,\n")
    np.testing.assert_equal(fish[:, [0, 2]], [[500, 0], [np.nan, 3], [450, np.nan], [300, np.nan]])


@pytest.mark.parametrize(
    ("counts", "last"),
    [("5200 3100 0.01", 0), ("44.8 59.1 0.00001", 0), ("44.8 59.1 0.1", 0.1), ("0.002 0.03 0.0004", 0.0004)],
)
def test_a_speck_is_a_placeholder_only_if_it_is_far_below_the_other_counts(counts, last):
    assert read_fish_counts(read("n\n" + counts.replace(" ", "\n")), "n")[-1] == last
