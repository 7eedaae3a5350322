"""Finding the column of spawners by its usual names."""

from fishabm.errors import InputError
from fishabm.tables.table import Table

_SPAWNERS = (
    *("spawner", "total_spawners", "number_of_spawners", "num_spawners", "n_spawners"),
    *("spawner_abundance", "spawning_abundance", "spawner_count", "spawn"),
)
_ESCAPEMENTS = ("escapement", "escapements", "spawning_escapement", "total_escapement", "escape", "esc")


def find_spawner_column(table: Table) -> str | None:
    """The header of the spawners, or failing them of the escapement. Any name but "spawners" is noted."""
    if table.has("spawners"):
        return table.header_of("spawners")

    for names in (_SPAWNERS, _ESCAPEMENTS):
        headers = list(dict.fromkeys(table.header_of(name) for name in names if table.has(name)))
        if len(headers) > 1:
            raise InputError(
                f"{table.name} has several columns that could be the spawners: {', '.join(headers)}. "
                "Name the one to use."
            )
        if headers:
            table.note(f"{table.name}: the column '{headers[0]}' is read as the spawners.")
            return headers[0]
    return None
