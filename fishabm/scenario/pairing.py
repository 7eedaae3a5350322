"""Whether two scenarios live through the same random years, so that their replicates can be compared in pairs."""

from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.days.daily_drivers import DailyDriver
from fishabm.scenario.schema.drivers import DriverSettings
from fishabm.scenario.values.streams import Stream
from fishabm.scenario.values.value import values_in


def why_unpaired(first: Scenario, second: Scenario) -> list[str]:
    """A sentence for each source of luck that both scenarios have but do not share. Empty if they are paired.

    A draw that only one of them makes, as at a dam that the other lacks, unpairs nothing.
    """
    luck = [_luck_of(first), _luck_of(second)]
    is_random = all(luck) or first.settings.fates == second.settings.fates == "binomial"
    if not is_random:
        return []

    if first.settings.seed != second.settings.seed:
        return [f"Their seeds differ ({first.settings.seed} and {second.settings.seed}), so they share no draws."]
    if first.years.start != second.years.start:
        return [f"They start in different years ({first.years.start} and {second.years.start}), and luck goes by year."]

    reasons = []
    first_luck, second_luck = luck
    for key in sorted(first_luck.keys() & second_luck.keys()):
        if first_luck[key] - second_luck[key] and second_luck[key] - first_luck[key]:
            reasons.append(f"{key} is drawn in a different way in each, so its good and bad years differ.")

    only_second = sorted(second_luck.keys() - first_luck.keys())
    for key in sorted(first_luck.keys() - second_luck.keys()):
        stand_ins = [other for other in only_second if _stands_in_for(key, other, first, second)]
        if stand_ins:
            reasons.append(f"One draws {key} and the other {stand_ins[0]}, which have different good and bad years.")
    return reasons


def _is_drawn(driver: DriverSettings) -> bool:
    if isinstance(driver, DailyDriver) and driver.seasonal:
        return driver.seasonal.is_noisy
    return bool(driver.sd or driver.chance or driver.regimes or (driver.resample and not driver.same_years_as))


def _luck_of(scenario: Scenario) -> dict[str, set[Stream]]:
    """The streams of each setting and driver that draws any."""
    luck = dict(scenario.drawn_streams)
    for name, driver in scenario.settings.drivers.items():
        if _is_drawn(driver):
            luck[f"drivers.{name}"] = {Stream(f"drivers.{name}", "year")}
    return luck


def _varies(scenario: Scenario, key: str) -> bool:
    value = dict(values_in(scenario.settings)).get(key)
    return value is not None and not value.is_fixed


def _stands_in_for(key: str, other: str, first: Scenario, second: Scenario) -> bool:
    """Whether a draw that only the second scenario makes has taken the place of one that only the first makes."""
    section, _, rest = key.partition(".")
    other_section, _, other_rest = other.partition(".")
    if "drivers" in (section, other_section):
        setting, reader = (other, first) if section == "drivers" else (key, second)
        # Another driver, or a setting that has gone from its own draws to following one.
        return section == other_section or _varies(reader, setting)
    if not section == other_section == "places":
        return False

    place, _, setting = rest.partition(".")
    other_place, _, other_setting = other_rest.partition(".")
    is_renamed = place not in second.settings.places and other_place not in first.settings.places
    return is_renamed and setting == other_setting
