"""A scenario's numbers and drivers in plain words."""

from pathlib import Path
from typing import Any

from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.schema.settings import Settings, children
from fishabm.scenario.values.amendments import Change, Scaling
from fishabm.scenario.values.value import Form, Value

_FORMS = {
    "uniform": "between {} and {}",
    "normal": "normal with mean {} and s.d. {}",
    "lognormal": "log-normal with median {} and log s.d. {}",
    "triangular": "from {0} to {2}, most likely {1}",
    "beta": "beta with a = {} and b = {}",
}
_MODIFIERS = {"times": "times", "plus": "plus", "cv": "with a CV of", "min": "at least", "max": "at most"}
_DRAWN = {
    "replicate": "once for each replicate",
    "year": "each year",
    "reach": "each year in each reach",
    "site": "once for each replicate and reach",
}


def _exact(number: float) -> str:
    """A setting's number, with thousands marked and none of its figures lost."""
    return f"{number:,.12g}"


def _inner(value: Value) -> str:
    return phrase(value) if value.form is None else f"({phrase(value)})"


def _year(value: Value) -> str:
    return _inner(value) if value.number is None else f"{value.number:g}"


def _core(form: Any) -> str:
    name = next(name for name, kind in Form.by_name.items() if kind is type(form))
    given = getattr(form, name)
    match name:
        case "choice":
            return "one of " + ", ".join(map(_inner, given))
        case "column":
            return f"each reach's {'share of ' if form.as_share else ''}{given}"
        case "by":
            levels = form.values | ({"otherwise": form.default} if form.default else {})
            return f"by {given}: " + ", ".join(f"{level} {_inner(value)}" for level, value in levels.items())
        case "driver" if form.season:
            runs = f" of {form.running_days}-day means" if form.running_days else ""
            return f"follows the driver {given} in {form.season} ({form.summary.replace('_', ' ')}{runs})"
        case "driver":
            return f"follows the driver {given}"
        case "quantity":
            return f"follows {_inner(given)}"
        case "trait" if given == "day":
            return "follows the day of the year"
        case "trait":
            return f"follows each fish's {given}"
        case "habitats":
            return " plus ".join(f"{_inner(density)} times each reach's {area}" for area, density in given.items())
        case "same_as":
            return f"the same as {given}"
        case "steps":
            return ", then ".join(f"{_inner(value)} from year {_year(year)}" for year, value in given)
        case "ramp":
            return ", moving to ".join(f"{_inner(value)} in year {_year(year)}" for year, value in given)
        case "trend":
            return f"starts at {_inner(form.start)} and changes by a share of {_inner(given)} a year"
        case "value":
            return phrase(given)
        case "one_minus":
            return f"1 minus {_inner(given)}"
        case "at":
            amendments = [f"{_amendment(entry)} in {reach}" for reach, entry in given.items()]
            return f"{_inner(form.otherwise)}, but {' and '.join(amendments)}"
        case "changes":
            return f"{_inner(form.otherwise)}, but {' and '.join(map(_change, given))}"

    if name in _FORMS:
        return _FORMS[name].format(*map(_inner, given))
    return brief(form, leave_out=tuple(_MODIFIERS))


def _amendment(entry: Value | Scaling) -> str:
    return f"times {_inner(entry.times)}" if isinstance(entry, Scaling) else _inner(entry)


def _change(change: Change) -> str:
    text = ""
    if change.value is not None:
        text = _inner(change.value)
    elif change.times is not None:
        text = f"times {_inner(change.times)}"

    if change.reach:
        text += f" in {change.reach}"
    if change.start is not None:
        text += f" from year {change.start}"
    if change.years_to_effect > 1:
        text += f" over {change.years_to_effect} years"
    if change.extent.number != 1:
        text += f", to an extent of {_inner(change.extent)}"
    return f"{text} ({change.name})"


def phrase(value: Value) -> str:
    """What a number is, or how it varies."""
    if value.form is None:
        low, high = value.span() or (0, 0)
        return _exact(low) if value.samples is None else f"from the table of samples, {low:,.4g} to {high:,.4g}"

    form = value.form
    parts = [_core(form)]
    parts += [f"{words} {_inner(getattr(form, name))}" for name, words in _MODIFIERS.items() if getattr(form, name)]
    if form.random or form.cv:
        parts.append(f"drawn {_DRAWN[form.per]}")
    return ", ".join(parts)


def brief(node: Any, leave_out: tuple[str, ...] = ()) -> str:
    """The settings that a section states, with "varies" for each number that does."""
    if isinstance(node, Value):
        return "varies" if node.number is None else _exact(node.number)
    if isinstance(node, bool):
        return "yes" if node else "no"
    if isinstance(node, list):
        return f"[{', '.join(map(brief, node))}]"
    if not isinstance(node, Settings | dict):
        return "Python code" if callable(node) else str(node)

    stated = node.model_fields_set if isinstance(node, Settings) else node
    parts = []
    for name, item in children(node, ""):
        if name in stated and name not in leave_out:
            text = f"({brief(item)})" if isinstance(item, Settings | dict) else brief(item)
            parts.append(f"{name.replace('_', ' ')} {text}")
    return ", ".join(parts)


def driver_phrase(driver: DriverSettings) -> str:
    """Where a driver's values come from."""
    if isinstance(driver, DailyDriver):
        text = _daily_phrase(driver)
    elif driver.value:
        text = phrase(driver.value)
    elif driver.sd:
        text = f"noise with mean {_inner(driver.mean)} and s.d. {_inner(driver.sd)}"
        if not driver.autocorrelation.is_zero:
            text += f", autocorrelation {_inner(driver.autocorrelation)}"
        if driver.correlated_with:
            text += f", correlated with {driver.correlated_with}"
    elif driver.chance:
        text = f"an event with a yearly chance of {_inner(driver.chance)}"
    elif driver.regimes:
        text = f"moves at random among the regimes {', '.join(driver.regimes)}"
    else:
        text = _history_phrase(driver)

    if driver.levels:
        text += f", cut into the levels {', '.join(driver.levels)}"
    return text


def _daily_phrase(driver: DailyDriver) -> str:
    source = f"a seasonal curve ({brief(driver.seasonal)})" if driver.seasonal else _history_phrase(driver)
    parts = [f"each day, {source}"]
    for name, words in _MODIFIERS.items():
        if name in driver.model_fields_set:
            parts.append(f"{words} {_inner(getattr(driver, name))}")
    return ", ".join(parts)


def _history_phrase(driver: DriverSettings) -> str:
    if driver.series:
        text = f"a list of {len(driver.series)} numbers"
    else:
        table = Path(driver.table).name if isinstance(driver.table, str) else "a table in the file"
        column = "each reach's column" if getattr(driver, "column_by", None) else f"the column {driver.column}"
        text = f"{column} of {table}"

    text += ", with years drawn at random" if driver.resample else ", in order"
    if driver.cycle:
        text += ", repeating"
    return text
