"""The name of a setting within its section, in words, and its help."""

import re
from calendar import month_name

from fishabm.scenario import keys

# Endings that make a setting one aspect of another. Each is said after the other's name.
_ASPECTS = {
    r"times": "multiplier",
    r"cv": "variation (CV)",
    r"min": "lower limit",
    r"max": "upper limit",
    r"(uniform|triangular)\.1": "low end",
    r"uniform\.2|triangular\.3": "high end",
    r"triangular\.2": "likeliest value",
    r"(normal|beta)\.1": "mean",
    r"(normal|beta)\.2": "standard deviation",
    r"lognormal\.1": "median",
    r"lognormal\.2": "spread",
    r"values\.(.+)": r"for “\1”",
}
# Runs of a key's parts that do not read well as they are.
_PHRASES = {
    r"rule\.rates\.(\d+)": r"harvest rate in tier \1",
    r"rule\.rate": "harvest rate",
    r"rule\.target": "escapement target",
    r"thresholds\.(\d+)": r"threshold after tier \1",
    r"rules\.(\d+)": r"in part \1,",
    r"points\.(\d+)\.1": r"abundance at point \1",
    r"points\.(\d+)\.2": r"rate at point \1",
    r"(mortality|survival)\.(\d+)": r"\1 in year \2 at sea",
    r"maturation\.(\d+)": r"share returning in year \1 at sea",
    r"maturation_rates\.(\d+)": r"maturation rate in year \1 at sea",
    r"initial_fish\.(\d+)": r"fish at the start in year \1 at sea",
    r"length_cm\.(\d+)": r"length after year \1 at sea",
    r"condition\.(\w+)\.(\w+)": r"weight given to \1 “\2”",
    r"(stress|health|smoltification)\.(\w+)": r"share with \1 “\2”",
    r"fecundity\.a": "eggs by length, the factor",
    r"fecundity\.b": "eggs by length, the power",
    r"prespawn_(\w+)": r"pre-spawning \1",
    r"quasi_extinction": "quasi-extinction threshold",
    r"critical": "critical threshold",
    r"^years": "number of years",
    r"blocked_mortality": "share that dies if turned back",
    r"blocked_to": "where turned-back adults go",
    r"small_population\.worst_at": "small population, size at which it does worst",
    r"small_population\.none_at": "small population, size at which it is safe",
    r"(\w+)_per_km": r"\1 in each kilometre",
    r"growth\.grams_per_mm": "grams for each millimetre of length",
    r"growth\.(length|capacity)_\w+\.(\d+)": r"\1 in year \2 in the lake",
    r"transitions\.(\d+)\.(\d+)": r"chance of going from state \1 to state \2",
    r"floor\.(\d+)\.1": r"abundance at point \1 of the floor",
    r"floor\.(\d+)\.2": r"rate at point \1 of the floor",
    r"repeat_spawning\.chances\.(\d+)": r"chance of spawning again after spawning \1",
    r"repeat_spawning\.fecundity": "fecundity of repeat spawners",
    r"repeat_spawning\.max_age": "oldest repeat spawners",
    # Rearing stages.
    r"(stages\.[^.]+)\.smolting": r"\1, share that smolts",
    r"(stages\.[^.]+)\.residency": r"\1, share that stays for life",
    r"(stages\.[^.]+)\.maturing": r"\1, share of residents that matures",
    r"(stages\.[^.]+)\.weight": r"\1, room that one fish takes",
    r"(stages\.[^.]+)\.age": r"\1, age in this stage",
    r"(stages\.[^.]+)\.move\.share": r"\1, share that moves",
    r"(stages\.[^.]+)\.move\.(\w+)": r"\1, \2 of movers",
    r"(stages\.[^.]+)\.displaced\.smolting": r"\1, share of the crowded out that smolts",
    r"(stages\.[^.]+)\.displaced\.move\.share": r"\1, share of the crowded out that moves",
    r"(stages\.[^.]+)\.displaced\.move\.(\w+)": r"\1, \2 of crowded-out movers",
    # Days.
    r"incubation\.(spawning_day)": r"\1",
    r"(\w+_day)\.mean": r"\1",
    r"(\w+_day)\.sd": r"\1, spread among fish",
    r"(\w+_day)\.(earliest|latest)": r"\1, \2",
    r"last_day": "last day of the journey",
    r"incubation\.heat_threshold_c": "temperature above which eggs die",
    r"incubation\.heat_hazard": "death rate of eggs in the heat",
    r"incubation\.development\.degree_days": "degree-days for eggs to emerge",
    r"incubation\.development\.log_days": "egg development, the constant",
    r"incubation\.development\.offset_c": "egg development, the temperature offset",
    r"incubation\.development\.(\w+)": r"egg development, the \1",
    r"speed_km_per_day": "speed of smolts",
    r"adult_speed_km_per_day": "speed of adults",
    r"^spread": "spreading out of smolts",
    r"adult_spread": "spreading out of adults",
    r"juvenile_hazard_per_day": "death rate of smolts",
    r"adult_hazard_per_day": "death rate of adults",
    r"window\.opens": "warmth until ready for the sea",
    r"window\.lasts": "warmth until no longer ready",
    r"window\.sd": "readiness, spread among fish",
    r"window\.from_day": "day from which warmth counts",
    r"window\.above_c": "temperature above which warmth counts",
    r"seasonal\.(low|high)": r"the year's \1",
    r"seasonal\.peak_day": "day of the year's high",
    r"seasonal\.sd": "daily noise, added",
    r"seasonal\.autocorrelation": "daily noise, how long it lasts",
    **{rf"seasonal\.months\.{month}": f"level in {month_name[month]}" for month in range(1, 13)},
}
_WORDS = {
    "cv": "variation (CV)",
    "sd": "standard deviation",
    "min": "lowest",
    "max": "highest",
    "plus": "addition",
}
_UNSPOKEN = ("value", "rule", "routes", "stages", "cm", "mm", "kg", "km", "c")


def in_words(key: str, parts_of_section: int) -> str:
    """Blank for a setting that is its section's one value."""
    name = ".".join(keys.split(key)[parts_of_section:])

    aspects: list[str] = []
    while found := _last_aspect(name):
        name, aspect = found
        aspects.insert(0, aspect)
    return ", ".join(filter(None, [_plain(name), *aspects]))


def help_in_words(text: str) -> str:
    """A setting's help without what it says about writing files."""
    text = re.sub(r"The share that survives: one minus `\w+`\. \((.)(.*)\)", _one_minus, text)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", text)
    kept = [sentences[0], *(each for each in sentences[1:] if not re.search(r"left out|^By default", each))]
    return re.sub(r"`([^`]*)`", lambda name: f"“{name[1].replace('_', ' ')}”", " ".join(kept))


def _one_minus(loss: re.Match[str]) -> str:
    return f"One minus {loss[1].lower()}{loss[2]}"


def _last_aspect(name: str) -> tuple[str, str] | None:
    """The name without its ending, and the words for that ending."""
    for pattern, words in _ASPECTS.items():
        if ending := re.search(rf"(?:^|\.)(?:{pattern})$", name):
            return name[: ending.start()], ending.expand(words).replace("_", " ")
    return None


def _plain(name: str) -> str:
    for pattern, words in _PHRASES.items():
        name = re.sub(rf"(?<![^.]){pattern}(?![^.])", words, name)

    name = re.sub(r"\.(\d+)(?![^.])", r", entry \1", name)
    name = re.sub(r"(?<=[a-z]{3})(?=\d)", " ", name)  # a stage called summer1
    return " ".join(_WORDS.get(word, word) for word in re.split(r"[._]", name) if word and word not in _UNSPOKEN)
