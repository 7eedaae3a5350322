"""Numbers that vary. Importing a form makes it known to `Value`, so all of them are imported here."""

from fishabm.scenario.values import distributions, lookups, responses, schedules

__all__ = ["distributions", "lookups", "responses", "schedules"]
