"""The most that one browser tab may ask of the computer. The command line takes far more."""

import fishabm
from fishabm.errors import InputError

UPLOAD_BYTES = 10_000_000
UPLOAD_FILES = 30
REPLICATES = 2_000
YEARS = 500
REACHES = 2_000
PLACES = 100
# Replicates x years x reaches.
CELLS = 25_000_000
MEMORY_GB = 4
SECONDS = 180
QUESTION_SECONDS = 600
TAGS = 5_000
KEPT_RUNS = 8
# For all tabs together: the results kept for others to use, and the desks of tabs that may yet be reloaded.
STORED_BYTES = 500_000_000
DESKS_LEFT = 100

TOO_LARGE = f"The app takes up to {UPLOAD_FILES} files, of {UPLOAD_BYTES / 1e6:g} MB in all."
ELSEWHERE = "For more, use the command line."


def within_caps(scenario: fishabm.Scenario) -> fishabm.Scenario:
    """The scenario, if it is small enough."""
    settings = scenario.settings
    reaches = len(scenario.reach_names)
    sizes = {
        "replicates": (settings.replicates, REPLICATES),
        "years": (settings.years, YEARS),
        "reaches": (reaches, REACHES),
        "places": (len(settings.places), PLACES),
        "replicates x years x reaches": (settings.replicates * settings.years * reaches, CELLS),
        "GB of memory (memory_gb)": (settings.memory_gb, MEMORY_GB),
    }

    faults = [
        f"This run has {size:,.0f} {what}, but the app takes up to {most:,}. {ELSEWHERE}"
        for what, (size, most) in sizes.items()
        if size > most
    ]
    if faults:
        raise InputError(*faults)
    return scenario
