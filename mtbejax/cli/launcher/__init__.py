"""Starts the `mtbejax` command. Installed as `_mtbejax_command`, it acts before JAX is imported.

Python's own answer to Ctrl-C does not suit JAX: it prints a traceback during the imports, is lost
if it falls in JAX's garbage-collection callback, and can crash the exit while XLA compiles. So
Ctrl-C ends the process at once, as SIGTERM does, and `write_all` removes its drafts.
"""

import _thread
import os
import signal
import sys
import threading

#: These catch Ctrl-C, to write their best point or to say how to resume.
_CATCHING = ("calibrate", "batch", "posterior")
_INTERRUPTED = 130


def main() -> None:
    """Run a command, and exit."""
    # A script may have been told to ignore Ctrl-C.
    listening = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listening:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from mtbejax import cli

    try:
        if listening and sys.argv[1:] and sys.argv[1] in _CATCHING:
            sys.unraisablehook = _interrupt_again
            signal.signal(signal.SIGINT, signal.default_int_handler)
        cli.main()
    except (SystemExit, KeyboardInterrupt) as end:
        if isinstance(end, SystemExit) and end.code != _INTERRUPTED:
            raise
        sys.stdout.flush()
        os._exit(_INTERRUPTED)  # a compilation may still be running
    finally:
        if listening:
            signal.signal(signal.SIGINT, signal.SIG_DFL)


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    if isinstance(lost.exc_value, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)
