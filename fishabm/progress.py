"""Hearing how a long job is going."""


class Progress:
    """Pass a subclass as `progress` to follow a job. This one says nothing."""

    def compiling(self) -> None:
        """The batch steps are being compiled, which happens on the first run only."""

    def advance(self, share: float) -> None:
        """Another `share` of the job is done. May be called from any thread."""

    def note(self, text: str) -> None:
        """`text` is something that the user should know, but that stops nothing."""

    def status(self, text: str) -> None:
        """`text` is news that says nothing about the results, such as a wait for workers. By default, a note."""
        self.note(text)


class Part(Progress):
    """The progress of one step, which is `share` of a larger job."""

    def __init__(self, whole: Progress | None, share: float) -> None:
        self._whole = whole or Progress()
        self._share = share

    def compiling(self) -> None:
        self._whole.compiling()

    def advance(self, share: float) -> None:
        self._whole.advance(share * self._share)

    def note(self, text: str) -> None:
        self._whole.note(text)

    def status(self, text: str) -> None:
        self._whole.status(text)


class NoteLog(Part):
    """Passes a job's progress on, and remembers each note once, so that it can be saved with the results."""

    def __init__(self, whole: Progress | None) -> None:
        super().__init__(whole, 1)
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            super().note(f"Note: {text}")
