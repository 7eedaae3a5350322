"""The parameters of a fit, and the columns of its regression that belong to each kind of them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.inputs.stocks import find_name
from fishabm.fitting.stock_recruit.models import Model
from fishabm.reports.wording import year_spans

PASSAGE = ("per_dam_mortality", "passage_scale", "differential_mortality", "travel_time_slope")


class Term(NamedTuple):
    parameter: str
    # The stock, region or covariate that it is of, and its year, where it has those.
    of: str = ""
    year: str = ""


class Block(NamedTuple):
    """Some terms, a column [brood] for each, and the basis that ties them to free parameters."""

    terms: list[Term]
    columns: np.ndarray
    basis: np.ndarray


def indicators(values: pd.Series, levels: Iterable[object]) -> np.ndarray:
    """[value, level]: 1 where they are the same."""
    return (values.to_numpy()[:, None] == np.array(list(levels), dtype=object)).astype(float)


def describe_terms(terms: Iterable[tuple[str, str, str]]) -> str:
    """Such as "a (Wind, Minam); year_effect (1970-1972)"."""
    parts = []
    for parameter, rows in pd.DataFrame(list(terms), columns=Term._fields).groupby("parameter", sort=False):
        details = [of for of in rows["of"].unique() if of]
        if years := [int(year) for year in rows["year"] if year]:
            details.append(year_spans(years))
        parts.append(f"{parameter} ({', '.join(details)})" if details else str(parameter))
    return "; ".join(parts)


def linear_blocks(broods: pd.DataFrame, model: Model, inputs: pd.DataFrame) -> list[Block]:
    """All the terms but each stock's b."""
    blocks = [_productivity(broods, model)]
    blocks += [_one_term(Term("c", name), inputs[f"covariate {name}"]) for name in model.covariate]
    if model.year_effects != "none":
        blocks.append(_year_effects(broods, model.year_effects == "regional"))

    if "dams" in inputs and inputs["dams"].any():
        blocks.append(_one_term(Term("per_dam_mortality"), -inputs["dams"]))
    if model.scale_passage:
        blocks.append(_one_term(Term("passage_scale"), -inputs["passage"]))
    if model.differential == "travel-time":
        blocks.append(_one_term(Term("travel_time_slope"), -inputs["travel time"]))
    elif model.differential == "yearly":
        blocks.append(_differential_mortalities(broods, inputs))
    return blocks


def _one_term(term: Term, column: pd.Series) -> Block:
    return Block([term], column.to_numpy()[:, None], np.eye(1))


def _productivity(broods: pd.DataFrame, model: Model) -> Block:
    stocks = list(broods["stock"].unique())
    apart = [find_name(name, stocks, "a stock with broods to fit") for name in model.own_productivity]
    if model.productivity == "separate":
        apart = stocks

    groups = pd.Series([stock if stock in apart else () for stock in stocks]).factorize()[0]
    basis = np.eye(groups.max() + 1)[groups]
    return Block([Term("a", stock) for stock in stocks], indicators(broods["stock"], stocks), basis)


def _year_effects(broods: pd.DataFrame, is_regional: bool) -> Block:
    """They add to zero. With regions, those of the longest record do, and the others are measured against them."""
    regions = broods["region"] if is_regional else pd.Series("", index=broods.index)
    if is_regional and regions.nunique() < 2:
        raise InputError(f"Regional year effects need two or more regions. Name their column with {option('region')}.")

    codes, levels = pd.MultiIndex.from_arrays([regions, broods["year"]]).factorize(sort=True)
    terms = [Term("year_effect", region, str(year)) for region, year in levels]

    owners = levels.get_level_values(0)
    is_in_longest = owners == owners.value_counts().idxmax()
    return Block(terms, np.eye(len(levels))[codes], null_space(is_in_longest[None, :].astype(float)))


def _differential_mortalities(broods: pd.DataFrame, inputs: pd.DataFrame) -> Block:
    years = sorted(set(broods["year"][inputs["differential"] > 0]))
    if not years:
        raise InputError("None of the broods that can be fitted passed a dam with a differential mortality.")

    terms = [Term("differential_mortality", year=str(year)) for year in years]
    columns = -indicators(broods["year"], years) * inputs[["differential"]].to_numpy()
    return Block(terms, columns, np.eye(len(terms)))


def regional_pull(terms: list[Term], weight: float) -> np.ndarray:
    """A row for each year and pair of regions, whose square is weight x (their difference)^2 (equation 7a)."""
    effects = [column for column, term in enumerate(terms) if term.parameter == "year_effect"]
    pairs = [(one, other) for one, other in combinations(effects, 2) if terms[one].year == terms[other].year]

    rows = np.zeros((len(pairs), len(terms)))
    for row, (one, other) in zip(rows, pairs, strict=True):
        row[one] = np.sqrt(weight)
        row[other] = -np.sqrt(weight)
    return rows
