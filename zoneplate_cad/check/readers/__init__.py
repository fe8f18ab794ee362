"""Readers for part files from anywhere. `read_files` is the way in."""

from zoneplate_cad.check.readers.sources import read_files

__all__ = ["read_files"]
