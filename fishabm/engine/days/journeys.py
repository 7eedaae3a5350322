"""A table's days from the start of its journey to the end: setting out, travelling, and being counted on the way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fishabm.engine.days import dates
from fishabm.engine.days.arrays import distinct_lines, over_days, padded, sum_over_days
from fishabm.engine.days.lines import Marks, scope_of_cells
from fishabm.engine.days.smolting import SmoltWindow, degree_days
from fishabm.engine.days.steps import ByDay, Found, Part, Reader, reader_for_row, take_step
from fishabm.engine.days.timing import weights_of
from fishabm.engine.days.travel import TravelTable, exit_chances, longest_stay, travel
from fishabm.engine.days.weights import TOTALS, Days, Way, fish_by_unit
from fishabm.engine.fish.chance import Chance
from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.ledger import Entry
from fishabm.engine.scope import Scope
from fishabm.engine.tags import by_row
from fishabm.errors import InputError
from fishabm.scenario.schema.days.migration import Window
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.values.value import Number, Value, values_in

# A note says so if more than this share of the fish would have set out, or left a stretch, after the last day.
_MOST_CUT_SHORT = 0.01


class Stretch(NamedTuple):
    """The settings of a length of river, for fish going one way."""

    length: Value
    speed: Value
    spread: Value
    hazard: Value
    temperature: Value | None
    table: TravelTable


def start(fish: Cohorts, timing: Timing | None = None) -> None:
    """Give fish that are setting out their days: by a timing of their own, or else by the scenario's, if it has one."""
    settings = fish.model.spec.settings
    if fish.group.stage in ("adult", "resident"):
        if settings.adults.arrival_day:
            _start_by(fish, settings.adults.arrival_day, settings.adults.final_day)
        return

    smolts = settings.smolts
    if timing := timing or smolts.departure_day:
        _start_by(fish, timing, smolts.final_day)
    elif smolts.window:
        _start_when_ready(fish, smolts.window, smolts.final_day)
    if fish.days and smolts.window and fish.group.stage == "smolt":
        fish.days = replace(fish.days, awaits_window=True)


def require(fish: Cohorts, key: str) -> None:
    """Fish that have no days of their own, such as founders and fry, take those of the adults or the smolts."""
    if fish.days is None:
        start(fish)
    if fish.days is None:
        wanted = "adults.arrival_day" if fish.group.stage in ("adult", "resident") else "smolts.departure_day"
        raise InputError(f"{key} depends on the day, but its fish have none. Give {wanted}.")


def _start_by(fish: Cohorts, timing: Timing, last_day: int) -> None:
    numbers = np.arange(timing.earliest or 1, min(timing.latest or last_day, last_day) + 1)
    _begin(fish, timing, numbers, last_day, lambda scope: weights_of(timing, scope))


def _start_when_ready(fish: Cohorts, window: Window, last_day: int) -> None:
    numbers = np.arange(window.from_day, last_day + 1)

    def departures(scope: Scope) -> np.ndarray:
        gathered = degree_days(over_days(scope.get(window.temperature), len(numbers)), scope.get(window.above_c))
        weights = _window(window, scope.get).departures(gathered)
        if (weights[-1] > _MOST_CUT_SHORT).any():
            _note(
                fish,
                f"The window of some smolts has not opened by day {last_day}, so they set out on that day, only partly "
                "smolted. Check smolts.window.opens, or raise smolts.last_day.",
            )
        return weights

    _begin(fish, window, numbers, last_day, departures)
    assert fish.days
    fish.days = replace(fish.days, left_when_ready=True)


def _window(window: Window, get: Callable[[Value], Number]) -> SmoltWindow:
    return SmoltWindow(get(window.opens), get(window.lasts), get(window.sd))


def _begin(
    fish: Cohorts, settings: Timing | Window, numbers: np.ndarray, last_day: int, weigh: Callable[[Scope], np.ndarray]
) -> None:
    model = fish.model
    source = next(values_in(settings))[1].key
    if source not in model.departures:
        marks = Marks(model)
        marks.add([value for _, value in values_in(settings)], model.year, numbers)
        first, which = distinct_lines(marks.stacked())
        window = model.spec.settings.smolts.window if settings is not model.spec.settings.adults.arrival_day else None
        is_by_reach = any(value.by_row for _, value in values_in([settings, window]))
        units = len(model.home_names) if is_by_reach else 1

        weights = weigh(scope_of_cells(model, model.year, first, units).on_days(numbers))
        weights = weights + np.zeros(len(first) * units)
        totals = np.zeros((len(TOTALS), weights.shape[1]))
        blank = Days(Way(source), 0, last_day, weights, totals, which, units)
        line_of_replicate = which + np.zeros(model.size, dtype=np.int64)
        model.departures[source] = blank.renewed(numbers[0], weights, totals, line_of_replicate, units)

    fish.settle()
    fish.days = model.departures[source]
    dates.begin(fish.tags)


def chance_by_day(fish: Cohorts, value: Value, year: int) -> ByDay:
    require(fish, value.key)
    return ByDay(fish, year, [value], lambda reader: reader.get(value))


def in_season(fish: Cohorts, days_of_year: np.ndarray, key: str) -> ByDay:
    """1 on the days that `days_of_year` marks, and 0 on the rest."""
    require(fish, key)
    return ByDay(fish, fish.model.year, [], lambda reader: days_of_year.take(reader.numbers - 1, mode="wrap")[:, None])


def outside_window(fish: Cohorts, window: Window, *, closed: bool) -> ByDay:
    """The chance that a smolt's window has closed or, if not `closed`, that it has not yet opened."""

    assert fish.days
    # Of fish that wait for it to open, only those that were sent off on the last day can be too early.
    first_unready = fish.days.last_day if fish.days.left_when_ready else 0

    def on_each_day(reader: Reader) -> Number:
        temperature = over_days(reader.get(window.temperature), len(reader.numbers))
        counts = reader.numbers[:, None] >= window.from_day
        gathered = degree_days(np.where(counts, temperature, -np.inf), reader.get(window.above_c))
        own = _window(window, reader.get)
        if closed:
            return own.closed(gathered)
        return (1 - own.opened(gathered)) * (reader.numbers[:, None] >= first_unready)

    reads = [value for _, value in values_in(window)]
    return ByDay(fish, fish.model.year, reads, on_each_day, window.from_day, where_reared=True)


def pass_through(fish: Cohorts, place: str, stretch: Stretch) -> None:
    """Take fish along a stretch of river: time passes, and some die."""
    model = fish.model
    require(fish, stretch.speed.key)
    before = fish.days
    assert before
    numbers = np.arange(before.first, before.last_day + 1)
    reads = [value for value in stretch if isinstance(value, Value)]
    step = take_step(fish, model.year, reads, lambda reader: _trip(reader, stretch, numbers), until=before.last_day)
    (dying, days_taken, overdue), (after,) = step
    _note_if_cut_short(fish, place, overdue)

    crossings = _crossings(fish, stretch, numbers)
    if not stretch.hazard.is_zero:
        entry = Entry(place, fish.group.stage, "days on the way", "died")
        fish.remove(fish.draw(dying, place, entry.cause), entry)
    dates.cross(fish, crossings, numbers)
    fish.days = replace(after, way=before.way.through(place))

    name = (place, fish.group.stage)
    if fish.group.stage in ("smolt", "adult"):
        model.records.add_travel(name, model.year, fish.total(fish.count * days_taken.of_rows(fish)), fish.total())


def _trip(reader: Reader, stretch: Stretch, numbers: np.ndarray) -> Found:
    length, speed, spread = (reader.get(value) for value in (stretch.length, stretch.speed, stretch.spread))
    last_day = numbers[-1]
    numbers = numbers[: len(reader.numbers) + int(min(longest_stay(length, speed, spread), len(numbers)))]
    hazard = reader.get(stretch.hazard, numbers=numbers)
    through = partial(travel, days=len(numbers), lines_may_repeat=reader.lines_may_repeat, table=stretch.table)

    trip = through(reader.weights, length, speed, spread, hazard)
    size = reader.weights.shape[1]
    leaving, survival, days = (np.broadcast_to(each, (*each.shape[:-1], size)) for each in trip)

    warmth = np.zeros(size)
    if stretch.temperature:
        # Degree-days from a line's first fish to noon of each day: those on leaving, less those on entering.
        daily = over_days(np.maximum(reader.get(stretch.temperature, numbers=numbers), 0.0), len(numbers))
        has_begun = padded(reader.weights, len(numbers)).cumsum(axis=0) > 0
        so_far = (daily * has_begun).cumsum(axis=0) - daily / 2 * has_begun
        entering = reader.weights * so_far[: len(reader.numbers)]
        share = through(entering, length, speed, spread, hazard).survival / np.maximum(survival, 1e-300)
        warmth = np.maximum(sum_over_days(leaving * so_far) - sum_over_days(entering) * share, 0.0)

    overdue = np.zeros(size)
    if numbers[-1] == last_day:  # by their speed too, since none may survive
        overdue = np.maximum(leaving[-1], reader.mean(length > speed * (last_day - reader.numbers[:, None])))
    return Found([1 - survival, days, overdue], [Part(leaving * survival, np.array([days, warmth]))])


def _crossings(fish: Cohorts, stretch: Stretch, numbers: np.ndarray) -> list[dates.Crossing]:
    """For each row that has tags, the chances of leaving alive by the days of entry and exit."""
    crossings = []
    known: dict[bytes, np.ndarray] = {}
    for row, tagged in by_row(fish).items():
        reader = reader_for_row(fish, row, fish.model.year, numbers)
        length, speed, spread, hazard = map(reader.get, (stretch.length, stretch.speed, stretch.spread, stretch.hazard))
        name = b"".join(np.asarray(each).tobytes() for each in (length, speed, spread, hazard))
        if name not in known:
            known[name] = exit_chances(len(numbers), length, speed, spread, hazard)
        crossings.append(dates.Crossing(tagged, reader.weights[:, 0], known[name]))
    return crossings


def _note_if_cut_short(fish: Cohorts, place: str, overdue: Chance) -> None:
    assert fish.days
    if np.any(overdue.values > _MOST_CUT_SHORT):
        section = "adults" if fish.group.stage == "adult" else "smolts"
        _note(
            fish,
            f"Some fish would still be in {place} after day {fish.days.last_day}. They meet its hazard for their whole "
            f"stay, but are taken to leave it on that day. Check its speed, or raise {section}.last_day.",
        )


def _note(fish: Cohorts, note: str) -> None:
    if note not in fish.model.records.notes:
        fish.model.records.notes.append(note)


def tally(fish: Cohorts, place: str, label: str) -> None:
    """Count fish as they go by, and add them to the place's timing curve if they have days."""
    days = fish.days
    if not (days and fish.group.stage in ("smolt", "adult")):
        fish.tally(place, label)
        return

    add_to_curve = partial(fish.model.records.add_timing, (place, fish.group.stage), fish.model.year, days)
    if days.units == 1:
        fish.tally(place, label, add_to_curve)
    else:
        fish.tally(place, label)
        add_to_curve(fish_by_unit(fish, days.units))


def count_journey(fish: Cohorts) -> None:
    """Record the days and degree-days that fish have spent on the way, by their home."""
    if fish.days is None:
        return
    model, stage = fish.model, fish.group.stage
    model.records.add_by_reach(f"{stage}_journeys", model.year, fish)
    for name in TOTALS:
        sums = fish.count * fish.days.total(name, fish)
        model.records.add_by_reach(f"{stage}_{name}", model.year, fish, sums)
        model.records.add_to_mean(f"{stage}_{name}", model.year, fish.total(sums), fish.total())
