"""Scaling what the files hold, to make up for shrinkage."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import Any

from zoneplate_cad.geometry.layout import Layout, Material


def scaled(layout: Layout, factor: float) -> Layout:
    drawn = ("bodies", "parts", "outline", "holes", "label")
    return replace(layout, **{name: _scale(getattr(layout, name), factor) for name in drawn})


def _scale(shape: Any, factor: float) -> Any:
    """Every number in a shape is a length."""
    if isinstance(shape, float):
        return shape * factor
    if isinstance(shape, tuple):
        return tuple(_scale(item, factor) for item in shape)
    if is_dataclass(shape) and not isinstance(shape, type | Material):
        return replace(shape, **{f.name: _scale(getattr(shape, f.name), factor) for f in fields(shape)})
    return shape
