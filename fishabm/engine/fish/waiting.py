"""Losses that wait to be drawn.

A loss that is the same for all rows of a replicate need not be drawn at once. Several in a row take one draw for
each row, and the dead are then dealt among the causes, which has the same distribution.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishabm.engine import tags
from fishabm.engine.fish.states import Group
from fishabm.engine.kernels import samplers
from fishabm.engine.ledger import Entry
from fishabm.scenario.values.value import Number

if TYPE_CHECKING:
    from fishabm.engine.fish.cohorts import Cohorts


class Loss(NamedTuple):
    """A loss that is not drawn yet, or (with no chance) a count to be taken on the way."""

    entry: Entry
    chance: Number | None
    group: Group
    # For a count: who else is to be given each replicate's fish.
    listener: Callable[[np.ndarray], None] | None = None


def draw_losses(fish: Cohorts, queue: list[Loss], last: Loss) -> tuple[np.ndarray, np.ndarray]:
    """Enter a table's waiting losses in the ledger, and return its survivors by row and by replicate.

    The stream is named after the `last` loss even if that was nil, so that a what-if that makes it real stays paired.
    """
    model = fish.model
    before = fish.count
    risks = [loss.chance for loss in queue if loss.chance is not None]
    if risks:
        chances = np.empty((len(risks), model.size))
        for cause, risk in enumerate(risks):
            chances[cause] = risk
        stream = fish.claim(last.entry.place, last.entry.cause, last.group)
        after, dead = samplers.survive(
            before, fish.replicate, fish.row_key, model.replicate_keys, chances, stream, model.whole_fish
        )
        survivors = dead[-1]
        dead_by_cause = list(dead[:-1])
    else:
        after = before
        survivors = fish.total()
        dead_by_cause = []

    # Work back from the survivors to the fish that were alive at each step.
    alive = survivors
    steps = []
    for loss in reversed(queue):
        if loss.chance is None:
            steps.append((loss, alive, None))
        else:
            lost = dead_by_cause.pop()
            alive = alive + lost
            steps.append((loss, lost, alive))
    steps.reverse()

    for loss, amount, exposed in steps:
        model.account(loss.entry, amount, loss.group, exposed)
        if loss.listener:
            loss.listener(amount)
    if fish.tags:
        tags.settle(fish, before, after, queue, [float(amount[0]) for _, amount, _ in steps])
    return after, survivors
