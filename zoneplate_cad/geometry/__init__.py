"""From a Design to its Layout: zone curves, and one module per construction."""

from zoneplate_cad.geometry.plate import lay_out

__all__ = ["lay_out"]
