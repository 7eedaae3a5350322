"""The lengths of smolts, and yearly means that are recorded only in scenarios where they vary."""

import numpy as np

from fishabm.engine.fish.cohorts import Cohorts
from fishabm.engine.fish.columns import SMOLT_LENGTH
from fishabm.engine.place import Place


def keep_length_where_reared(place: Place, smolts: Cohorts) -> None:
    """Movers forget on their way down where they reared, and would then read the stated length of their home."""
    model = place.model
    stated = model.spec.settings.smolts.length_cm
    if stated and stated.by_row and model.packing.position_if_away(smolts.mix) and SMOLT_LENGTH not in smolts.columns:
        length = np.zeros(len(smolts.key)) + place.trait(smolts, "smolt_length_cm")
        smolts.columns = smolts.columns | {SMOLT_LENGTH: length}


def note_length(place: Place, name: str, fish: Cohorts) -> None:
    """Count fish that have a size of their own and, if any place sets the length of its smolts, every smolt."""
    model = place.model
    is_set_by_a_place = fish.group.stage == "smolt" and model.spec.settings.lengths_are_grown
    if not (is_set_by_a_place or fish.has_lineages):
        return

    length = place.trait(fish, "length_cm")
    if length is not None:
        model.records.add_to_mean(name, model.year, fish.total(fish.count * length), fish.total())
