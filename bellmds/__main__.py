"""The process of the `bellmds` command."""

import atexit
import gc


def run() -> None:
    # A small job is mostly imports, whose objects all survive: searching them for garbage is waste.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from bellmds.cli import main

    main(prog_name="bellmds")


if __name__ == "__main__":
    run()
