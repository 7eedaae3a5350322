"""What each tab has on its desk, kept on the server so that a reload finds it again."""

import secrets
from collections import OrderedDict
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

# Its values are replaced and never altered, so two desks can share them.
Desk: TypeAlias = Mapping[str, Any]


class Desks:
    """Only the event loop calls it."""

    def __init__(self, most_left: int) -> None:
        self._most_left = most_left
        self._in_use: dict[str, Callable[[], Desk]] = {}
        self._left: OrderedDict[str, Desk] = OrderedDict()

    def find(self, ticket: str) -> Desk:
        """The ticket's tab may still be open, since a tab can be duplicated. An unknown ticket has an empty desk."""
        if ticket in self._in_use:
            return self._in_use[ticket]()
        return self._left.pop(ticket, {})

    def open(self, as_it_stands: Callable[[], Desk]) -> str:
        ticket = secrets.token_urlsafe(16)
        self._in_use[ticket] = as_it_stands
        return ticket

    def leave(self, ticket: str) -> None:
        self._left[ticket] = self._in_use.pop(ticket)()
        if len(self._left) > self._most_left:
            self._left.popitem(last=False)
