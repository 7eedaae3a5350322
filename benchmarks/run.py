"""Run every benchmark, or those named, and print a Markdown table: python benchmarks/run.py [NAME ...]"""

import sys
from importlib import import_module
from pathlib import Path

from fishabm.errors import suggest
from fishabm.reports.wording import number


def main(wanted: list[str]) -> int:
    names = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    for name in set(wanted) - set(names):
        print(f"'{name}' is not a benchmark. {suggest(name, names)}", file=sys.stderr)
        return 2
    missed = False
    print("| Figure | Measured | Target |\n|---|---|---|")
    for name in wanted or names:
        for figure in import_module(f"bench_{name}").measure():
            bounds = (("at least", figure.at_least), ("at most", figure.at_most))
            target = ", ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)
            measured = f"{number(figure.value)} {figure.unit}".strip()
            print(f"| {figure.label} | {measured} | {target}{'' if figure.holds else ': **missed**'} |", flush=True)
            missed |= not figure.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
