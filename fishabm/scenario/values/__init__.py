"""Numbers that vary. Importing a form makes it known to `Value`, so all of them are imported here."""

from fishabm.scenario.values import amendments, distributions, habitats, lookups, responses, schedules

__all__ = ["amendments", "distributions", "habitats", "lookups", "responses", "schedules"]
