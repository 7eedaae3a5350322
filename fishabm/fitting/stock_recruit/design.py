"""A model and a table of counts as a regression (Deriso, Marmorek & Parnell 2001):

ln(R / S) = ln(productivity) + covariates + year effect - passage mortality - crowding(b S) + error
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from fishabm.errors import InputError, option
from fishabm.fitting.stock_recruit.inputs.counts import Counts
from fishabm.fitting.stock_recruit.inputs.dams import Dams
from fishabm.fitting.stock_recruit.models import Model
from fishabm.fitting.stock_recruit.terms import Term, describe_terms, indicators, linear_blocks, regional_pull
from fishabm.fitting.threads import one_thread
from fishabm.reports.wording import year_spans

MOST_PARAMETERS = 2000
MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class RegressionDesign:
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
        return self.padded(indicators(self.broods["stock"], self.stocks) * self.broods[["spawners"]].to_numpy())

    @cached_property
    def response(self) -> np.ndarray:
        per_spawner = (self.broods["recruits"] / self.broods["spawners"]).to_numpy()
        return self.padded(np.log(per_spawner) + self.known_mortality)

    @cached_property
    def mean_spawners(self) -> np.ndarray:
        return self.spawners.sum(axis=0) / (self.spawners > 0).sum(axis=0)

    @property
    def all_terms(self) -> list[Term]:
        """The linear terms, and then each stock's b."""
        return [*self.terms, *(Term("b", stock) for stock in self.stocks)]

    @property
    def all_basis(self) -> np.ndarray:
        """Ties `all_terms` to the free parameters."""
        return block_diag(self.basis, np.eye(len(self.stocks)))

    @property
    def _estimated_counts(self) -> int:
        return len(self.broods) if self.model.spawner_error else 0

    @property
    def parameters(self) -> int:
        """As the paper counts them: without the variance, and with each true spawner count if those are estimated."""
        return self.basis.shape[1] + len(self.stocks) + self._estimated_counts

    @property
    def components(self) -> int:
        """The number of squares in the sum of squares."""
        return len(self.matrix) + self._estimated_counts

    def padded(self, by_brood: np.ndarray) -> np.ndarray:
        """With zeros for the rows that are not broods."""
        zeros = np.zeros((len(self.matrix) - len(by_brood), *by_brood.shape[1:]))
        return np.concatenate([by_brood, zeros])

    def columns_of(self, *parameters: str) -> np.ndarray:
        return np.array([term.parameter in parameters for term in self.terms])


@one_thread()
def build_design(counts: Counts, model: Model, dams: Dams | None = None) -> RegressionDesign:
    inputs = _read_inputs(counts, model, dams)
    is_usable, notes = _usable(counts, model, inputs)
    broods = counts.broods[is_usable]
    inputs = inputs[is_usable]
    _check_size(broods, model)

    blocks = linear_blocks(broods, model, inputs)
    terms = [term for block in blocks for term in block.terms]
    basis = block_diag(*(block.basis for block in blocks))
    matrix = np.hstack([block.columns for block in blocks])
    if model.year_effects == "regional":
        matrix = np.vstack([matrix, regional_pull(terms, model.region_weight or 1.0)])

    known_mortality = np.zeros(len(broods))
    if model.passage and not model.scale_passage:
        known_mortality = inputs["passage"].to_numpy()

    design = RegressionDesign(model, broods, terms, matrix, basis, known_mortality, inputs, notes)
    _refuse_too_few(design)
    _refuse_unidentified(design)
    return design


def _read_inputs(counts: Counts, model: Model, dams: Dams | None) -> pd.DataFrame:
    def column(name: str) -> np.ndarray:
        return counts.table.numbers(name, allow_missing=True)

    inputs = {f"covariate {name}": column(name) for name in model.covariate}
    if model.differential != "none":
        if dams is None or not dams.differential.any():
            raise InputError(
                f"A differential mortality needs {option('dams')}, with a year in its column differential_from."
            )
        inputs["differential"] = (dams.differential > 0).astype(float)
    if model.differential == "travel-time":
        inputs["travel time"] = np.where(inputs["differential"], column(model.travel_time or "travel_time"), 0)

    if model.passage:
        inputs["passage"] = column(model.passage)
    elif dams is not None:
        inputs["dams"] = dams.passed if model.differential == "none" else dams.passed - dams.differential
    return pd.DataFrame(inputs, index=counts.broods.index)


def _usable(counts: Counts, model: Model, inputs: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Which broods can be fitted, and why the others cannot."""
    broods = counts.broods
    if absent := set(model.exclude_years) - set(broods["year"]):
        lack = "does not" if counts.dated else f"cannot match without a column of years. Name it with {option('year')}"
        raise InputError(f"{option('exclude_years')} has {year_spans(absent)}, which {counts.table.name} {lack}.")

    reasons = {
        "as asked": broods["year"].isin(model.exclude_years),
        "for missing spawners": broods["spawners"].isna(),
        "for missing or incomplete recruits": broods["recruits"].isna(),
        "for zero spawners": broods["spawners"] == 0,
        "for zero recruits (so the fit is too hopeful about small runs)": broods["recruits"] == 0,
        **{f"for missing {name}": values.isna() for name, values in inputs.items()},
    }

    is_usable = np.ones(len(broods), dtype=bool)
    notes = []
    for reason, rows in reasons.items():
        is_left_out = is_usable & rows.to_numpy()
        if is_left_out.any():
            notes.append(f"Left out {reason}: {_listed(broods[is_left_out], counts.dated)}.")
        is_usable &= ~is_left_out

    if not is_usable.any():
        raise InputError(" ".join([f"{counts.table.name} has no brood that can be fitted.", *notes]))
    return is_usable, notes


def _listed(broods: pd.DataFrame, dated: bool) -> str:
    """Such as "1971 (Wind, Minam); 1980-1983 (Imnaha)"."""
    stocks_by_span: dict[str, list[str]] = {}
    for stock, years in broods.groupby("stock", sort=False)["year"]:
        span = year_spans(years) if dated else f"data rows {year_spans(years)}"
        stocks_by_span.setdefault(span, []).append(stock)

    parts = [f"{span} ({', '.join(stocks)})" if any(stocks) else span for span, stocks in stocks_by_span.items()]
    return "; ".join(parts)


def _check_size(broods: pd.DataFrame, model: Model) -> None:
    series = {"none": 0, "common": 1, "regional": broods["region"].nunique()}[model.year_effects]
    size = 2 * broods["stock"].nunique() + series * broods["year"].nunique()
    if size > MOST_PARAMETERS or size * len(broods) > MOST_CELLS:
        raise InputError(
            f"About {size:,} parameters for {len(broods):,} broods is too large a fit. Use {option('only')}."
        )


def _refuse_too_few(design: RegressionDesign) -> None:
    parameters = design.basis.shape[1] + len(design.stocks)
    lacking = parameters + 2 - len(design.matrix)
    if lacking <= 0:
        return

    broods = len(design.broods)
    sentences = [
        f"Too few broods: {broods:,} can be fitted, but {parameters:,} parameters need at least {broods + lacking:,}."
    ]
    if len(design.stocks) > 1:
        sizes = design.broods["stock"].value_counts(ascending=True)[:5]
        sentences.append(f"The stocks with fewest are {', '.join(f'{name} ({size})' for name, size in sizes.items())}.")
    raise InputError(" ".join([*sentences, *design.notes]))


def _refuse_unidentified(design: RegressionDesign) -> None:
    columns = np.hstack([design.free, design.spawners])
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes == 0] = 1
    _, strengths, directions = np.linalg.svd(columns / sizes, full_matrices=False)
    blind_directions = directions[strengths < 1e-6]
    if not len(blind_directions):
        return

    moves = np.abs(design.all_basis @ (blind_directions / sizes).T).max(axis=1)
    sways = moves * np.linalg.norm(np.hstack([design.matrix, design.spawners]), axis=0)
    # A term whose column is all zeros sways nothing, and is at fault by itself.
    is_at_fault = (sways > 0.05 * sways.max()) | ((sways == 0) & (moves > 0.1))
    named = describe_terms(compress(design.all_terms, is_at_fault))

    if len(design.stocks) > 1:
        needs = (
            "Each needs contrast of its own: spawners that vary, dams that change for only some stocks, and in "
            "every year a stock without differential mortality. Drop a term, a stock or those years."
        )
    else:
        needs = "Spawners, and any covariates, must vary between broods, and not in step with each other."
    raise InputError(
        f"The counts cannot identify this model: other values of these would fit exactly as well: {named}. {needs}"
    )
