"""`fishabm explain`."""

from typing import Any

import fishabm
from fishabm.cli.options import Changes
from fishabm.cli.terminal import print_json, print_wrapped

_MODIFIERS = (
    "Rates and amounts also take .times, .plus, .cv, .min and .max, as in --set reaches.smolt_capacity.times=0.8"
)


def _show_keys(rows: list[dict[str, Any]]) -> None:
    for row in rows:
        value = row["value"]
        text = f"{value:.12g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else value
        unit = f" Unit: {row['unit']}." if row["unit"] else ""
        stated = f"{row['key']} is not set" if value is None else f"{row['key']} = {text}"
        print_wrapped(f"{stated:<55}  # {row['help']}{unit}", 8)
    print("", _MODIFIERS, sep="\n")


def command(scenario: str, /, *, keys: bool = False, changes: Changes | None = None, json: bool = False) -> None:
    """Check a scenario and describe it, without running it.

    Parameters
    ----------
    scenario
        A scenario file, or a name from `fishabm list`.
    keys
        List every dotted key that can be set, with its value and meaning.
    json
        Print only JSON.
    """
    answer = fishabm.explain(scenario, **(changes or Changes()).keywords())
    if json:
        print_json(answer.summary)
    elif keys:
        _show_keys(answer.summary["keys"])
    else:
        closing = "No faults found. Add --keys to list every setting that can be changed."
        for line in "\n\n".join([answer.title, *answer.findings, closing]).splitlines():
            print_wrapped(line, 6 if line.startswith(" ") else 0)
