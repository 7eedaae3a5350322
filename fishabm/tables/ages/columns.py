"""Finding the columns of returns by age, among others that only repeat them as shares or sums."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from fishabm.errors import InputError, option
from fishabm.tables.ages.classes import AgeClass, AgeHeader, is_age, read_age_header
from fishabm.tables.cells import is_date
from fishabm.tables.table import Table, TableColumn

# The headers of each age, as {3: "wild_3", 4: ["wild_4", "hatchery_4"]} or as ["3=wild_3", "wild_4"].
NamedAges: TypeAlias = str | Sequence[str] | Mapping[int | str, str | Sequence[str]]

NAME_THEM = option("age_column", {3: "HEADER"})
# Shares and totals that were rounded for printing may miss their whole by this much.
ROUNDING = 0.03
_MOST_FRESHWATER_WINTERS = 4
# Numbered headers such as temp1 or site_12 are not taken for ages.
_LIKELY_AGES = range(2, 10)


@dataclass(frozen=True)
class AgeColumns:
    """The age of each header, youngest first, and the table without any other column that has one of those headers."""

    table: Table
    ages: dict[str, AgeClass]


@dataclass(frozen=True)
class _Candidate:
    column: TableColumn
    header: AgeHeader


# Columns that together could be the returns: at most one for each age class, unless nothing tells them apart.
_Block: TypeAlias = list[_Candidate]


def find_age_columns(table: Table, named: NamedAges = ()) -> AgeColumns:
    """The columns that are `named`, or else those whose headers give ages. There may be none."""
    if named:
        return _youngest_first(table, _named_ages(table, named))

    for header in filter(is_date, table.header):
        raise InputError(
            f"{table.name}, column '{header}': the header is a date. If Excel made it from an age such as 1.2, "
            "write R1_2."
        )

    candidates = [_Candidate(column, age) for column in table.columns if (age := read_age_header(column.header))]
    plain_ones = [each for each in candidates if each.header.is_plain]
    blocks = _plain_blocks(plain_ones) or [block for block in _by_pattern(candidates) if _is_run_of_ages(table, block)]
    if not blocks:
        return AgeColumns(table, {})

    chosen = _choose(table, blocks)
    _refuse_gilbert_rich(table, chosen)
    ages = {each.column.header: each.header.age for each in chosen}
    return _youngest_first(_keeping(table, chosen), ages)


def whole_of(totals: np.ndarray) -> int | None:
    """1 or 100, if most rows add to that, as shares do."""
    known = totals[totals > 0]
    for whole in (1, 100):
        if 2 * (np.abs(known / whole - 1) <= ROUNDING).sum() > len(known):
            return whole
    return None


def mostly_equal(ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Whether two columns agree, but for rounding, in most rows in which both have fish."""
    both = (ours > 0) & (theirs > 0)
    return bool(2 * np.isclose(ours[both], theirs[both], rtol=ROUNDING).sum() > both.sum())


def _youngest_first(table: Table, ages: dict[str, AgeClass]) -> AgeColumns:
    return AgeColumns(table, dict(sorted(ages.items(), key=lambda column: column[1].total)))


def _named_ages(table: Table, named: NamedAges) -> dict[str, AgeClass]:
    ages = {}
    for age, name in _pairs(table, named):
        header = table.header_of(name)
        found = read_age_header(age or header)
        if found is None or (age and not is_age(age)):
            raise InputError(
                f"{option('age_column')} gives no age for '{header}'. Give a total or European age, as in "
                f"{option('age_column', {3: header})}."
            )
        if header in ages:
            raise InputError(f"{option('age_column')} names '{header}' twice.")
        ages[header] = found.age
    return ages


def _pairs(table: Table, named: NamedAges) -> list[tuple[str, str]]:
    """Each age, which is blank if the header is to give it, and the name of its column."""
    pairs = []
    if isinstance(named, Mapping):
        for age, names in named.items():
            pairs += [(str(age), name) for name in ([names] if isinstance(names, str) else names)]
        return pairs

    for text in [named] if isinstance(named, str) else named:
        is_one_column = table.has(text) or table.has(text.partition("=")[2])
        for part in [text] if is_one_column else text.split(","):
            age, equals, name = part.partition("=")
            pairs.append((age.strip(), name) if equals and not table.has(part) else ("", part))
    return pairs


def _plain_blocks(candidates: list[_Candidate]) -> list[_Block]:
    """European and total ages apart. Headers of one kind may be spelt in many ways, so long as no age comes twice."""
    european = [each for each in candidates if each.header.age.freshwater is not None]
    totals = [each for each in candidates if each.header.age.freshwater is None]

    blocks = []
    for kind in filter(None, (european, totals)):
        has_repeats = len({each.header.age for each in kind}) < len(kind)
        blocks += _by_pattern(kind) if has_repeats else [kind]
    return blocks


def _by_pattern(candidates: list[_Candidate]) -> list[_Block]:
    """A block for each spelling, and another each time that its ages begin again."""
    blocks: dict[tuple[str, bool], list[_Block]] = {}
    for candidate in candidates:
        age = candidate.header.age
        alike = blocks.setdefault((candidate.header.pattern, age.freshwater is None), [[]])
        if any(each.header.age == age for each in alike[-1]):
            alike.append([])
        alike[-1].append(candidate)
    return [block for alike in blocks.values() for block in alike]


def _is_run_of_ages(table: Table, block: _Block) -> bool:
    totals = {each.header.age.total for each in block}
    is_likely = "age" in block[0].header.pattern or totals <= set(_LIKELY_AGES)
    has_successive_ages = any(age + 1 in totals for age in totals)
    numbers = _keeping(table, block)
    return is_likely and has_successive_ages and all(numbers.is_numeric(each.column.header) for each in block)


def _keeping(table: Table, block: _Block) -> Table:
    """The table, with the same list of notes, in which the block's headers mean only the block's columns."""
    headers = {each.column.header for each in block}
    others = [column for column in table.columns if column.header not in headers]
    return replace(table, columns=[*(each.column for each in block), *others])


def _by_total_age(table: Table, block: _Block) -> dict[int, np.ndarray]:
    """The block's numbers, with 0 for a blank. Reading them here leaves no notes."""
    scratch = replace(_keeping(table, block), notes=[])
    fish: dict[int, np.ndarray] = {}
    for each in block:
        total = each.header.age.total
        fish[total] = fish.get(total, 0.0) + np.nan_to_num(scratch.numbers(each.column.header, allow_missing=True))
    return fish


def _choose(table: Table, blocks: list[_Block]) -> _Block:
    """The one block that the others only repeat, as shares or as sums by total age."""
    if len(blocks) == 1:
        return blocks[0]

    fish = [_by_total_age(table, block) for block in blocks]
    are_shares = [len(by_age) > 1 and bool(whole_of(np.sum(list(by_age.values()), axis=0))) for by_age in fish]
    chosen = are_shares.index(False) if False in are_shares else 0

    for other, block in enumerate(blocks):
        if other == chosen:
            continue

        is_same = fish[other].keys() == fish[chosen].keys() and all(
            mostly_equal(fish[other][age], numbers) or not numbers.any() for age, numbers in fish[chosen].items()
        )
        if not is_same and are_shares[other] == are_shares[chosen]:
            raise _several_blocks(table, blocks[chosen], block)

        what = "repeat the other ages" if is_same else "are shares, beside counts"
        table.note(f"{table.name}: the columns {_headers(block)} {what}, and are not used.")
    return blocks[chosen]


def _headers(block: _Block) -> str:
    return ", ".join(each.column.header for each in block)


def _several_blocks(table: Table, one: _Block, other: _Block) -> InputError:
    if one[0].header.age.freshwater is not None and other[0].header.age.freshwater is None:
        return InputError(
            f"{table.name} has both a total age ('{other[0].column.header}') and a European age "
            f"('{one[0].column.header}') among its headers. If Excel shortened 2.0 to 2, write R2_0. "
            f"Otherwise name the columns to use, as in {NAME_THEM}."
        )

    example = option("age_column", ",".join(each.column.header for each in one))
    return InputError(
        f"{table.name} has more than one set of columns by age: {_headers(one)}; and {_headers(other)}. "
        f"Name those to use, as in {example}. Columns that are named for one age are added together."
    )


def _refuse_gilbert_rich(table: Table, block: _Block) -> None:
    for each in block:
        winters = each.header.age.freshwater or 0
        if winters > _MOST_FRESHWATER_WINTERS:
            header = each.column.header
            raise InputError(
                f"{table.name}, column '{header}': as a European age this is {winters} winters in fresh water. If it "
                f"is a Gilbert-Rich age, give each column's total age, as in {option('age_column', {winters: header})}."
            )
