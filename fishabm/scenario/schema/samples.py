"""The `samples` section."""

from fishabm.scenario.schema.settings import setting
from fishabm.scenario.schema.tables import TableSettings
from fishabm.tables.reader import TableSource


class Samples(TableSettings):
    """Numbers that differ between replicates, such as a posterior sample."""

    table: TableSource = setting(
        ...,
        "A row for each replicate, reused from the top if there are more replicates. Each header is a dotted key, "
        "but for the columns that `where` names.",
    )
