"""`fishabm list`."""

import fishabm
from fishabm.cli.terminal import print_json, print_wrapped

_HEADINGS = {
    "scenario": "Scenarios. Try: fishabm explain NAME, fishabm run NAME, or fishabm new FOLDER --from NAME",
    "rule": 'Harvest rules. A scenario takes one with: extends = ["deschutes-chinook", "rules/klamath"]',
}


def command(*, json: bool = False) -> None:
    """List the bundled scenarios and harvest rules.

    Parameters
    ----------
    json
        Print only JSON.
    """
    listed = fishabm.list()
    groups = {kind: listed[listed["kind"] == kind] for kind in _HEADINGS}
    if json:
        print_json({f"{kind}s": rows.drop(columns="kind").to_dict("records") for kind, rows in groups.items()})
        return

    for position, (kind, rows) in enumerate(groups.items()):
        if position:
            print()
        print(_HEADINGS[kind], end="\n\n")

        width = rows["name"].str.len().max() + 2
        for name, description in zip(rows["name"], rows["description"], strict=True):
            print_wrapped(f"  {name:<{width}}{description}", indent=width + 2)
