"""The script that writes the validation page's figures."""

import runpy
from pathlib import Path

import pandas as pd

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "develop" / "make_validation.py"))


def test_the_worst_row_of_each_quantity_is_shown():
    comparison = pd.DataFrame(
        [
            ["None caught", "catch", "0", "0", "reported only", "", ""],
            ["Large", "catch", "1000", "1050", "within 10%", "True", "0.5"],
            ["Small", "catch", "10", "8", "within 10%", "False", "2"],
            ["Near", "risk", "0", "0.01", "within 0.03", "True", "0.33"],
            ["Far", "risk", "0.5", "0.48", "within 0.03", "True", "0.67"],
            ["Same", "size", "5", "5", "equal", "True", ""],
            ["Other", "size", "5", "6", "equal", "False", ""],
        ],
        columns=["case", "quantity", "published", "simulated", "tolerance", "holds", "tolerance_used"],
    )
    assert SCRIPT["worst_rows"](comparison).splitlines()[2:] == [
        "| Catch | 2 | Small | 10 | 8 | Within 10% | **Misses** | 200% |",
        "| Risk | 2 | Far | 0.5 | 0.48 | Within 0.03 | Holds | 67% |",
        "| Size | 2 | Other | 5 | 6 | Equal | **Misses** |  |",
    ]


def test_only_the_generated_parts_of_a_page_are_replaced(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- generated: a -->\nold\n<!-- end -->\nBetween\n<!-- generated: b -->\n<!-- end -->\n")
    SCRIPT["fill"](page, {"a": "one\n", "b": "two\n"})
    assert page.read_text() == (
        "Before\n<!-- generated: a -->\n\none\n\n<!-- end -->\nBetween\n<!-- generated: b -->\n\ntwo\n\n<!-- end -->\n"
    )
