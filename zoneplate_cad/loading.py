"""Loading cadquery's libraries, for the STEP writer and the STEP reader."""

from __future__ import annotations

import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from zoneplate_cad.errors import cadquery_missing


@contextmanager
def loading_cadquery() -> Iterator[None]:
    """Wraps an import. Ctrl-C waits for its end, since those libraries crash or fail if it comes sooner."""
    presses = []
    held = threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT))
    if held:
        handler = signal.signal(signal.SIGINT, lambda *_: presses.append(True))
    collecting = gc.isenabled()
    gc.disable()  # Searching all those new objects for garbage takes a tenth of the time.
    try:
        yield
    except (ImportError, OSError) as cause:
        raise cadquery_missing(cause) from None
    finally:
        if collecting:
            gc.enable()
        if held:
            signal.signal(signal.SIGINT, handler)
        if presses:
            signal.raise_signal(signal.SIGINT)
