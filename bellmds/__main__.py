"""The process of the `bellmds` command."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
import time
import traceback
from typing import Any

INTERNAL_ERROR = 4
_GRACE = 3  # seconds, in which a run that was told to end may do so in good order


class Terminated(SystemExit):
    """Raised on a signal to end, so that workers are stopped and scratch files removed."""


def _terminate(number: int, _: Any) -> None:
    raise Terminated(128 + number)


def _signal_again(lost: Any) -> None:
    """Python drops an exception that arises in a finaliser, or in a callback of the compiler."""
    if isinstance(lost.exc_value, Terminated | KeyboardInterrupt):
        number = getattr(lost.exc_value, "code", 128 + signal.SIGINT) - 128
        timer = threading.Timer(0.01, signal.raise_signal, [number])
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(lost)


def _end_regardless(signals: socket.socket) -> None:
    """Python handles a signal only between calls, and one call of LAPACK can take minutes."""
    number = signals.recv(1)[0]
    time.sleep(_GRACE)
    from multiprocessing import active_children

    from bellmds.core.files import unfinished

    for scratch in list(unfinished):
        scratch.unlink(missing_ok=True)
    for child in active_children():
        child.kill()
    os._exit(128 + number)


def run() -> None:
    # A small job is mostly imports, whose objects all survive: searching them for garbage is waste.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _terminate)
    sys.unraisablehook = _signal_again
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    threading.Thread(target=_end_regardless, args=[reader], daemon=True).start()
    from bellmds.cli import main

    try:
        main(prog_name="bellmds")
    except Exception:
        traceback.print_exc()
        print("bellmds: internal error. This is a fault of the program.", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)


if __name__ == "__main__":
    run()
