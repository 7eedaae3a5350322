"""`fishabm explain`."""

from typing import Any

import fishabm
from fishabm.cli.console import Bar
from fishabm.cli.flags import use_flags_in
from fishabm.cli.options import Changes
from fishabm.cli.terminal import print_json, print_wrapped

_MODIFIERS = (
    "Rates and amounts also take .times, .plus, .cv, .min and .max, as in --set reaches.smolt_capacity.times=0.8"
)


def _as_typed(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _show_keys(rows: list[dict[str, Any]]) -> None:
    for row in rows:
        stated = f"{row['key']} is not set" if row["value"] is None else f"{row['key']} = {_as_typed(row['value'])}"
        unit = f" Unit: {row['unit']}." if row["unit"] else ""
        print_wrapped(f"{stated:<55}  # {row['help']}{unit}", 8)
    print("", _MODIFIERS, sep="\n")


def _show_description(title: str, findings: list[str], *, has_warnings: bool) -> None:
    verdict = "The file is valid, but see the warnings above." if has_warnings else "No faults found."
    closing = f"{verdict} Add --keys to list every setting that can be changed."

    for paragraph in (title, *findings):
        for line in paragraph.splitlines():
            print_wrapped(line, 6 if line.startswith(" ") else 0)
        print()
    print_wrapped(closing)


def command(
    scenario: str,
    /,
    *,
    keys: bool = False,
    no_trial: bool = False,
    changes: Changes | None = None,
    json: bool = False,
) -> None:
    """Check a scenario, describe it, and say what its numbers imply.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    keys
        List every dotted key that can be set, with its value and meaning.
    no_trial
        Skip the short trial run that gives the losses, the equilibrium and the warnings.
    json
        Print only JSON.
    """
    options = (changes or Changes()).keywords()
    with Bar("Trying it out") as bar:
        answer = fishabm.explain(scenario, trial=not (no_trial or keys), **options, progress=bar)
    use_flags_in(answer.summary)

    if json:
        print_json(answer.summary)
    elif keys:
        _show_keys(answer.summary["keys"])
    else:
        _show_description(answer.title, answer.findings, has_warnings=bool(answer.summary["warnings"]))
