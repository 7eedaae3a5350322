"""Sparing Shiny the work that it does for OpenTelemetry even where that is not installed.

For each effect of each tab it parses the source file, and for each value that is set it searches for the missing
package. That is most of what a tab costs to open, and Shiny has no setting for it.
"""

import sys
from collections.abc import Callable
from importlib.util import find_spec

# Shiny's private functions, each with what it amounts to when nothing is traced. If it renames one, the app is slower.
_STAND_INS: dict[str, Callable[..., object]] = {
    "extract_source_ref": lambda _: {},
    "is_otel_tracing_enabled": lambda: False,
}


def skip_unused_telemetry() -> None:
    if find_spec("opentelemetry") and find_spec("opentelemetry.sdk"):
        return

    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("shiny."):
            for name in _STAND_INS.keys() & vars(module).keys():
                setattr(module, name, _STAND_INS[name])
