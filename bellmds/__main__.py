"""The process of the `bellmds` command."""

import atexit
import gc
import signal
import sys
import threading
import traceback
from typing import Any

INTERNAL_ERROR = 4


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


def run() -> None:
    # A small job is mostly imports, whose objects all survive: searching them for garbage is waste.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _terminate)
    sys.unraisablehook = _signal_again
    from bellmds.cli import main

    try:
        main(prog_name="bellmds")
    except Exception:
        traceback.print_exc()
        print("bellmds: internal error. This is a fault of the program.", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)


if __name__ == "__main__":
    run()
