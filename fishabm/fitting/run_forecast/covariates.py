"""The covariates of a forecast, lagged so that a year's row has the values by which its run is forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishabm.errors import InputError
from fishabm.fitting.run_forecast.run_history import RunHistory
from fishabm.tables.table import Table
from fishabm.tables.years.yearly import year_spans


def lagged_covariates(
    table: Table, year_header: str, names: Sequence[str], lag: int, history: RunHistory
) -> tuple[pd.DataFrame, list[str]]:
    """Those that the coming run can be forecast by, and a warning for each of the others. Notes go to the table."""
    values = {name: table.numbers(name, allow_missing=True) for name in names}
    lagged = pd.DataFrame(values, index=table.whole_numbers(year_header) + lag).sort_index()

    warnings = []
    for name in names:
        lack = f"{table.name} has no {name} for {history.next_year - lag}, which the {history.next_year} forecast needs"
        if history.next_year not in lagged.index:
            raise InputError(f"{lack}.")

        if np.isnan(lagged.loc[history.next_year, name]):
            warnings.append(f"{lack}: its value is missing, so the forecast is made without it.")
            del lagged[name]
        elif (is_gap := lagged[name].reindex(history.returns.index[1:]).isna()).any():
            years = year_spans(is_gap.index[is_gap] - lag)
            table.note(f"{name} is missing in {years}, so the fits that need those values leave them out.")
    return lagged, warnings
