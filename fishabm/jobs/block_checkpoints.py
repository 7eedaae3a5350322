"""Keeping the finished blocks of one long run."""

from __future__ import annotations

import json
from collections.abc import Generator
from contextlib import closing
from functools import reduce

import numpy as np

from fishabm.engine.ledger import Entry
from fishabm.engine.records import Records
from fishabm.engine.runner import BlockRunner
from fishabm.jobs.checkpoints import Arrays, Checkpoints
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

_BY_REPLICATE = ("series", "detail")
_BY_CHUNK = ("by_reach", "ledger")


def keep_blocks(runner: BlockRunner, checkpoints: Checkpoints) -> BlockRunner:
    """A runner that keeps each block, and runs only those that were not kept before.

    Sums by chunk would fill a disk, so a kept block holds their running totals. The last block's totals stand in
    for all the chunks so far, and adding later chunks to them gives the same bits as an unbroken run.
    """

    def run(scenario: Scenario, blocks: list[range], workers: int, progress: Progress) -> Generator[Records]:
        step, replicates = checkpoints.step(scenario), scenario.settings.replicates
        sums: Arrays = {}
        start = 0
        for piece in step.finished():
            sums = {name: piece.pop(name) for name in list(piece) if json.loads(name)[0] in _BY_CHUNK}
            yield _records(scenario, range(start, step.done), piece)
            start = step.done
        if start:
            yield _records(scenario, range(start - 1, start), {name: each[:, None] for name, each in sums.items()})
            progress.advance(start / replicates)
        # The blocks may be cut differently this time, but always between the same chunks.
        left = [range(max(block.start, start + 1), block.stop) for block in blocks if block.stop > start + 1]
        with closing(runner(scenario, left, workers, progress)) as finished:
            for records in finished:
                for name, chunks in _arrays(records, _BY_CHUNK).items():
                    sums[name] = reduce(np.add, chunks.swapaxes(0, 1), sums.get(name, np.zeros(1)))
                step.add(len(records.replicates), _arrays(records, _BY_REPLICATE) | sums)
                yield records

    return run


def _arrays(records: Records, groups: tuple[str, ...]) -> Arrays:
    return {json.dumps([group, name]): each for group in groups for name, each in getattr(records, group).items()}


def _records(scenario: Scenario, replicates: range, arrays: Arrays) -> Records:
    records = Records(scenario, replicates)
    records.series = {}
    for label, each in arrays.items():
        group, name = json.loads(label)
        getattr(records, group)[Entry(*name) if group == "ledger" else name] = each
    return records
