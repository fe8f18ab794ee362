"""Zip files whose bytes depend only on their content."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Mapping

_UNIX = 3
_PLAIN_FILE = 0o100644


def write_zip(members: Mapping[str, Iterable[str]]) -> bytes:
    """A zip of text files, each given in pieces so that a large one is never whole in memory."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, pieces in members.items():
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.compress_type = zipfile.ZIP_DEFLATED
            entry.create_system, entry.external_attr = _UNIX, _PLAIN_FILE << 16
            with archive.open(entry, "w") as stream:
                for piece in pieces:
                    stream.write(piece.encode())
    return buffer.getvalue()
