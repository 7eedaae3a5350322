"""What each tab has on its desk, kept on the server so that a reload finds it again."""

import secrets
from collections import OrderedDict
from typing import Any, TypeAlias

# Its values are replaced and never altered, so two desks can share them.
Desk: TypeAlias = dict[str, Any]


class Desks:
    """Only the event loop calls it."""

    def __init__(self, most_left: int) -> None:
        self._most_left = most_left
        self._in_use: dict[str, Desk] = {}
        self._left: OrderedDict[str, Desk] = OrderedDict()

    def open(self, earlier_ticket: str) -> tuple[str, Desk]:
        """A new ticket, and a copy of the desk that the earlier one was for, since a tab can be duplicated."""
        earlier = self._left.pop(earlier_ticket, None) or self._in_use.get(earlier_ticket, {})
        ticket = secrets.token_urlsafe(16)
        self._in_use[ticket] = dict(earlier)
        return ticket, self._in_use[ticket]

    def leave(self, ticket: str) -> None:
        self._left[ticket] = self._in_use.pop(ticket)
        if len(self._left) > self._most_left:
            self._left.popitem(last=False)
