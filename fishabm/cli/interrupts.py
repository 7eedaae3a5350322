"""Making sure that Ctrl-C stops the process soon, whatever it is doing.

Python hears Ctrl-C only between calls into compiled libraries, and some libraries swallow it or turn it into an
error of their own. So a thread listens too, and ends the process if it has not ended by itself.
"""

import os
import signal
import socket
import sys
import threading
import time

STOPPED = "stopped by Ctrl-C."
# Long enough to keep finished work and remove a draft folder. If it is not, the ending is as safe as a kill.
_GRACE_SECONDS = 1.3


class Watch:
    """Listens for Ctrl-C from now until the process ends."""

    def __init__(self) -> None:
        self.pressed = False
        # The exit status, once the command is over and only Python's own tidying is left.
        self.status: int | None = None

        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # as for a job in the background
            return
        try:
            self._ear, self._bell = socket.socketpair()  # Windows can write a signal only to a socket
        except OSError:
            return

        self._bell.setblocking(False)
        signal.set_wakeup_fd(self._bell.fileno())
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._listen, daemon=True).start()

    def _interrupt(self, *_: object) -> None:
        """Only the first press interrupts, so that a second cannot cut the tidying short."""
        is_first = not self.pressed
        self.pressed = True
        sys.unraisablehook = lambda _: None  # a callback that cannot pass it on would print a traceback
        if is_first and self.status is None:
            raise KeyboardInterrupt

    def _listen(self) -> None:
        while self._ear.recv(1)[0] != signal.SIGINT:
            pass

        time.sleep(_GRACE_SECONDS)
        if self.status is None:
            show_cursor = "\x1b[?25h\n" if sys.stderr.isatty() and os.name != "nt" else ""  # a progress bar hides it
            os.write(2, f"{show_cursor}fishabm: {STOPPED}\n".encode())
        os._exit(1 if self.status is None else self.status)
