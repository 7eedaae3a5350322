"""Keeping the finished blocks of one long run."""

from __future__ import annotations

import json
from collections.abc import Generator
from contextlib import closing
from functools import reduce

import numpy as np

from fishabm.engine.days.curves import TimingCurves
from fishabm.engine.ledger import Entry
from fishabm.engine.records import Records
from fishabm.engine.runner import BlockRunner
from fishabm.jobs.checkpoints import Arrays, Checkpoints
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

_BY_REPLICATE = ("series", "weights", "thresholds", "detail")
_BY_CHUNK = ("by_reach", "by_stage", "travel", "ledger")
_TIMING = "timing"


def keep_blocks(runner: BlockRunner, checkpoints: Checkpoints) -> BlockRunner:
    """A runner that keeps each block, and runs only those that were not kept before.

    Sums by chunk would fill a disk, so a kept block holds their running totals. The last block's totals stand in
    for all the chunks so far, and adding later chunks to them gives the same bits as an unbroken run.
    """

    def run(scenario: Scenario, blocks: list[range], workers: int, progress: Progress) -> Generator[Records]:
        step = checkpoints.step(scenario)
        sums: Arrays = {}

        kept = 0
        for piece in step.finished():
            sums = {label: piece.pop(label) for label in list(piece) if _group_of(label) not in _BY_REPLICATE}
            yield _records(scenario, range(kept, step.done), piece)
            kept = step.done

        if kept:
            as_one_chunk = {label: totals[:, None] for label, totals in sums.items()}
            yield _records(scenario, range(kept - 1, kept), as_one_chunk)
            progress.advance(kept / scenario.settings.replicates)

        # The blocks may be cut differently this time, but always between the same chunks.
        first_left = kept + 1
        left = [range(max(block.start, first_left), block.stop) for block in blocks if block.stop > first_left]

        with closing(runner(scenario, left, workers, progress)) as finished:
            for records in finished:
                for label, chunks in _arrays(records, _BY_CHUNK).items():
                    sums[label] = reduce(np.add, chunks.swapaxes(0, 1), sums.get(label, np.zeros(1)))
                _add_timing(sums, records)
                step.add(len(records.replicates), _arrays(records, _BY_REPLICATE) | sums)
                yield records

    return run


def _add_timing(sums: Arrays, records: Records) -> None:
    labels = {name: json.dumps([_TIMING, name]) for name in records.timing}
    totals = {name: sums[label].copy() for name, label in labels.items() if label in sums}
    records.add_timing_to(totals)
    sums.update({labels[name]: values for name, values in totals.items()})


def _arrays(records: Records, groups: tuple[str, ...]) -> Arrays:
    """A file's arrays can only be labelled by text, so each label is JSON: the array's group, and its name there."""
    arrays = {}
    for group in groups:
        for name, values in getattr(records, group).items():
            arrays[json.dumps([group, name])] = values
    return arrays


def _group_of(label: str) -> str:
    return json.loads(label)[0]


def _records(scenario: Scenario, replicates: range, arrays: Arrays) -> Records:
    records = Records(scenario, replicates)
    records.series = {}
    for label, values in arrays.items():
        group, name = json.loads(label)
        if group == "ledger":
            name = Entry(*name)
        elif isinstance(name, list):
            name = tuple(name)

        if group == _TIMING:
            records.timing[name] = {year: TimingCurves(1, fish) for year, fish in enumerate(values)}
        else:
            getattr(records, group)[name] = values
    return records
