"""Loading cadquery's libraries, for the STEP writer and the STEP reader."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from zoneplate_cad.errors import cadquery_missing
from zoneplate_cad.interrupts import ctrl_c_held


@contextmanager
def loading_cadquery() -> Iterator[None]:
    """Wraps an import. Ctrl-C waits for its end, since those libraries crash or fail if it comes sooner."""
    with ctrl_c_held():
        collecting = gc.isenabled()
        gc.disable()  # Searching all those new objects for garbage takes a tenth of the time.
        try:
            yield
        except (ImportError, OSError) as cause:
            raise cadquery_missing(cause) from None
        finally:
            if collecting:
                gc.enable()
