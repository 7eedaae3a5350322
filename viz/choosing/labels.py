"""The name of a setting within its section, in words."""

import re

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
}
_WORDS = {
    "cv": "variation (CV)",
    "sd": "standard deviation",
    "min": "lowest",
    "max": "highest",
    "c": "(°C)",
    "plus": "addition",
}
_UNSPOKEN = ("value", "rule", "routes", "stages", "cm", "mm", "kg", "km")


def in_words(key: str, parts_of_section: int) -> str:
    """Blank for a setting that is its section's one value."""
    name = ".".join(keys.split(key)[parts_of_section:])

    aspects: list[str] = []
    while found := _last_aspect(name):
        name, aspect = found
        aspects.insert(0, aspect)
    return ", ".join(filter(None, [_plain(name), *aspects]))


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
    return " ".join(_WORDS.get(word, word) for word in re.split(r"[._]", name) if word and word not in _UNSPOKEN)
