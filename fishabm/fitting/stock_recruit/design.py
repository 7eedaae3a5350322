"""A model and a table of counts as a regression (Deriso, Marmorek & Parnell 2001):

ln(R / S) = ln(productivity) + covariates + year effect - passage mortality - crowding(b S) + error
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import block_diag, null_space

from fishabm.errors import InputError
from fishabm.fitting.stock_recruit.inputs.counts import Counts, find_name
from fishabm.fitting.stock_recruit.inputs.dams import Dams
from fishabm.fitting.stock_recruit.models import Model
from fishabm.fitting.threads import one_thread
from fishabm.reports.wording import year_spans

MOST_PARAMETERS = 2000
MOST_CELLS = 20_000_000
# A parameter is known by its name, the stock, region or covariate that it is of, and its year; "" where there is none.
Term = tuple[str, str, str]
PASSAGE = ("per_dam_mortality", "passage_scale", "differential_mortality", "travel_time_slope")


@dataclass(frozen=True)
class Design:
    """`matrix` has a column for each of `terms`, which enter linearly, and a row for each brood. Any further rows
    pull regional year effects together. The terms are tied to the free parameters by `terms = basis @ free`."""

    model: Model
    broods: pd.DataFrame
    terms: list[Term]
    matrix: np.ndarray
    basis: np.ndarray
    known_mortality: np.ndarray
    # What the terms were made from, for each brood: covariates, dams passed and so on.
    inputs: pd.DataFrame
    notes: list[str]

    @cached_property
    def stocks(self) -> list[str]:
        return list(self.broods["stock"].unique())

    @cached_property
    def free(self) -> np.ndarray:
        return self.matrix @ self.basis

    @cached_property
    def spawners(self) -> np.ndarray:
        """[row, stock]: each brood's spawners in its stock's column."""
        return self.padded(_indicators(self.broods["stock"], self.stocks) * self.broods[["spawners"]].to_numpy())

    @cached_property
    def response(self) -> np.ndarray:
        return self.padded(np.log(self.broods["recruits"] / self.broods["spawners"]).to_numpy() + self.known_mortality)

    @cached_property
    def mean_spawners(self) -> np.ndarray:
        return self.spawners.sum(axis=0) / (self.spawners > 0).sum(axis=0)

    @property
    def parameters(self) -> int:
        """As the paper counts them: without the variance, and with each true spawner count if those are estimated."""
        return self.basis.shape[1] + len(self.stocks) + len(self.broods) * bool(self.model.spawner_error)

    @property
    def components(self) -> int:
        """The number of squares in the sum of squares."""
        return len(self.matrix) + len(self.broods) * bool(self.model.spawner_error)

    def padded(self, by_brood: np.ndarray) -> np.ndarray:
        return np.concatenate([by_brood, np.zeros((len(self.matrix) - len(by_brood), *by_brood.shape[1:]))])

    def columns_of(self, *parameters: str) -> np.ndarray:
        return np.array([term[0] in parameters for term in self.terms])


def _indicators(values: pd.Series, levels: Iterable[object]) -> np.ndarray:
    return 1.0 * (values.to_numpy()[:, None] == np.array(list(levels), dtype=object))


def _listed(broods: pd.DataFrame, dated: bool) -> str:
    spans = {stock: year_spans(years) for stock, years in broods.groupby("stock", sort=False)["year"]}
    alike = {years: ", ".join(stock for stock in spans if spans[stock] == years) for years in spans.values()}
    said = (f"{'' if dated else 'data rows '}{years} ({stocks})".removesuffix(" ()") for years, stocks in alike.items())
    return "; ".join(said)


def _read_inputs(counts: Counts, model: Model, dams: Dams | None) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        return counts.table.numbers(name, allow_missing=True)

    inputs = {f"covariate {name}": column(name) for name in model.covariate}
    if model.differential != "none":
        if dams is None or not dams.differential.any():
            raise InputError("A differential mortality needs --dams, with a year in its column differential_from.")
        inputs["differential"] = 1.0 * (dams.differential > 0)
    if model.differential == "travel-time":
        inputs["travel time"] = np.where(inputs["differential"], column(model.travel_time or "travel_time"), 0)
    if model.passage:
        inputs["passage"] = column(model.passage)
    elif dams is not None:
        inputs["dams"] = dams.passed - dams.differential * (model.differential != "none")
    return pd.DataFrame(inputs, index=counts.broods.index)


def _usable(counts: Counts, model: Model, inputs: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    broods = counts.broods
    if absent := sorted(set(model.exclude_years) - set(broods["year"])):
        raise InputError(f"--exclude-years has {year_spans(absent)}, which {counts.table.name} does not.")
    reasons = {"as asked": broods["year"].isin(model.exclude_years)}
    reasons["for missing spawners"] = broods["spawners"].isna()
    reasons["for missing or incomplete recruits"] = broods["recruits"].isna()
    reasons["for zero spawners"] = broods["spawners"] == 0
    reasons["for zero recruits (so the fit is too hopeful about small runs)"] = broods["recruits"] == 0
    reasons |= {f"for missing {name}": values.isna() for name, values in inputs.items()}
    kept, notes = np.ones(len(broods), dtype=bool), []
    for reason, rows in reasons.items():
        if (kept & rows).any():
            notes.append(f"Left out {reason}: {_listed(broods[kept & rows], counts.dated)}.")
        kept = kept & ~rows.to_numpy()
    if not kept.any():
        raise InputError(" ".join([f"{counts.table.name} has no brood that can be fitted.", *notes]))
    return kept, notes


# Terms, their columns, and their basis.
_Block = tuple[list[Term], np.ndarray, np.ndarray]


def _block(terms: list[Term], columns: np.ndarray) -> _Block:
    return terms, columns.reshape(len(columns), -1), np.eye(len(terms))


def _productivity(broods: pd.DataFrame, model: Model) -> _Block:
    stocks = list(broods["stock"].unique())
    apart = [find_name(name, stocks, "a stock with broods to fit") for name in model.own_productivity]
    groups = pd.Series([i if model.productivity == "separate" or s in apart else -1 for i, s in enumerate(stocks)])
    terms = [("a", stock, "") for stock in stocks]
    return terms, _indicators(broods["stock"], stocks), _indicators(groups, groups.unique())


def _year_effects(broods: pd.DataFrame, regional: bool) -> _Block:
    """They add to zero. With regions, those of the longest record do, and the others are measured against them."""
    regions = broods["region"] if regional else pd.Series("", index=broods.index)
    if regional and regions.nunique() < 2:
        raise InputError("Regional year effects need two or more regions. Name their column with --region.")
    codes, levels = pd.MultiIndex.from_arrays([regions, broods["year"]]).factorize(sort=True)
    owners = levels.get_level_values(0)
    basis = null_space(1.0 * (owners == owners.value_counts().idxmax())[None, :])
    return [("year_effect", region, str(year)) for region, year in levels], np.eye(len(levels))[codes], basis


def _mortalities(broods: pd.DataFrame, model: Model, inputs: pd.DataFrame) -> list[_Block]:
    blocks = []
    if "dams" in inputs and inputs["dams"].any():
        blocks.append(_block([("per_dam_mortality", "", "")], -inputs["dams"].to_numpy()))
    if model.scale_passage:
        blocks.append(_block([("passage_scale", "", "")], -inputs["passage"].to_numpy()))
    if model.differential == "travel-time":
        blocks.append(_block([("travel_time_slope", "", "")], -inputs["travel time"].to_numpy()))
    elif model.differential == "yearly":
        years = sorted(set(broods["year"][inputs["differential"] > 0]))
        if not years:
            raise InputError("None of the broods that can be fitted passed a dam with a differential mortality.")
        columns = -_indicators(broods["year"], years) * inputs[["differential"]].to_numpy()
        blocks.append(_block([("differential_mortality", "", str(year)) for year in years], columns))
    return blocks


def _regional_pull(terms: list[Term], weight: float) -> np.ndarray:
    """A row for each year and pair of regions, whose square is weight x (their difference)^2 (equation 7a)."""
    effects = [(column, term[2]) for column, term in enumerate(terms) if term[0] == "year_effect"]
    pairs = [(one, other) for (one, year), (other, same) in combinations(effects, 2) if year == same]
    rows = np.zeros((len(pairs), len(terms)))
    for row, pair in zip(rows, pairs, strict=True):
        row[list(pair)] = np.sqrt(weight), -np.sqrt(weight)
    return rows


@one_thread()
def build_design(counts: Counts, model: Model, dams: Dams | None = None) -> Design:
    inputs = _read_inputs(counts, model, dams)
    kept, notes = _usable(counts, model, inputs)
    broods, inputs = counts.broods[kept], inputs[kept]
    effects = broods["year"].nunique() * (broods["region"].nunique() if model.year_effects == "regional" else 1)
    size = 2 * broods["stock"].nunique() + effects * (model.year_effects != "none")
    if size > MOST_PARAMETERS or size * len(broods) > MOST_CELLS:
        raise InputError(f"About {size:,} parameters for {len(broods):,} broods is too large a fit. Use --only.")
    blocks = [_productivity(broods, model)]
    blocks += [_block([("c", name, "")], inputs[f"covariate {name}"].to_numpy()) for name in model.covariate]
    if model.year_effects != "none":
        blocks.append(_year_effects(broods, model.year_effects == "regional"))
    blocks += _mortalities(broods, model, inputs)
    terms = [term for block in blocks for term in block[0]]
    matrix = np.hstack([block[1] for block in blocks])
    if model.year_effects == "regional":
        matrix = np.vstack([matrix, _regional_pull(terms, model.region_weight or 1.0)])
    known = inputs["passage"].to_numpy() if model.passage and not model.scale_passage else np.zeros(len(broods))
    design = Design(model, broods, terms, matrix, block_diag(*(block[2] for block in blocks)), known, inputs, notes)
    _refuse_unidentified(design)
    return design


def describe_terms(terms: Iterable[Term]) -> str:
    """Such as "a (Wind, Minam); year_effect (1970-1972)"."""
    parts = []
    for name, rows in pd.DataFrame(list(terms), columns=["name", "of", "year"]).groupby("name", sort=False):
        owners, years = [of for of in rows["of"].unique() if of], sorted({int(y) for y in rows["year"] if y})
        detail = ", ".join(owners + ([year_spans(years)] if years else []))
        parts.append(f"{name} ({detail})" if detail else str(name))
    return "; ".join(parts)


def _refuse_unidentified(design: Design) -> None:
    free = design.basis.shape[1] + len(design.stocks)
    if len(design.matrix) < free + 2:
        least = free + 2 - (len(design.matrix) - len(design.broods))
        text = f"Too few broods: {len(design.broods):,} can be fitted, but {free:,} parameters need at least {least:,}."
        raise InputError(" ".join([text, *design.notes]))
    columns = np.hstack([design.free, design.spawners])
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes == 0] = 1
    _, strengths, directions = np.linalg.svd(columns / sizes, full_matrices=False)
    blind = directions[strengths < 1e-6]
    if len(blind):
        moves = block_diag(design.basis, np.eye(len(design.stocks))) @ (blind / sizes).T
        sways = np.abs(moves).max(axis=1) * np.linalg.norm(np.hstack([design.matrix, design.spawners]), axis=0)
        terms = [*design.terms, *(("b", stock, "") for stock in design.stocks)]
        # A term whose column is all zeros sways nothing, and is at fault by itself.
        guilty = (sways > 0.05 * sways.max()) | ((sways == 0) & (np.abs(moves).max(axis=1) > 0.1))
        named = describe_terms(term for term, wrong in zip(terms, guilty, strict=True) if wrong)
        needs = "Spawners, and any covariates, must vary between broods, and not in step with each other."
        if len(design.stocks) > 1:
            needs = (
                "Each needs contrast of its own: spawners that vary, dams that change for only some stocks, and in "
                "every year a stock without differential mortality. Drop a term, a stock or those years."
            )
        raise InputError(
            f"The counts cannot identify this model: other values of these would fit exactly as well: {named}. {needs}"
        )
