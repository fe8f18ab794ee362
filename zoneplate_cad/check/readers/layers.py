"""What a layer is for, told from its name, its file's name or its X2 attribute."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Literal

import numpy as np

if TYPE_CHECKING:
    from zoneplate_cad.check.readers.plane import Points

Role = Literal[
    "copper_top", "copper_bottom", "mask_top", "mask_bottom", "outline", "holes", "label", "other"
]  # fmt: skip

_SUFFIXES: dict[Role, str] = {
    "copper_top": "gtl|cmp|top",
    "copper_bottom": "gbl|sol|bot",
    "mask_top": "gts|stc|smt|tsm",
    "mask_bottom": "gbs|sts|smb|bsm",
    "outline": "gko|gm1|gml|gm|dim|oln|out",
    "label": "gto|plc|sst",
    "holes": "drl|xln|drd|exc",
    "other": r"gbo|gtp|gbp|pls|crc|crs|ssb|gpt|gpb|g\d+|gp\d+|gl\d+|gm\d+|gd\d+|gg\d+",
}
_TOP = {"top", "f", "front", "toplayer", "topcopper", "coppertop", "fcu", "gtl"}
_BOTTOM = {"bottom", "bot", "b", "back", "bottomlayer", "bottomcopper", "copperbottom", "bcu", "gbl"}
_COPPER = {"copper", "cu", "metal", "signal", "layer", "hatch", "fill", "side"}
_OTHER = (
    r"paste|cream|fab|assembly|courtyard|crtyd|adhes\w*|drawing|dr(il)?l map|inner\d*|in\d+|user|comments?"
)


def layer_role(name: str) -> Role | None:
    """The role of a DXF layer or an SVG group; None if its name says nothing."""
    words = _words(name)
    text = " ".join(words)
    top, bottom = bool(_TOP & set(words)), bool(_BOTTOM & set(words))
    if re.search(rf"\b(solder|top|bottom)?({_OTHER})\b", text):
        return "other"
    if re.search(r"mask|resist\b|\bstop\b", text):
        return "mask_bottom" if bottom or "bottom" in text else "mask_top"
    if re.search(r"silk|legend|overlay|\blabels?\b", text):
        return "other" if bottom or "bottom" in text else "label"
    copper = (top or bottom or bool({"copper", "cu"} & set(words))) and len(text) > 1
    if copper and set(words) <= _TOP | _BOTTOM | _COPPER:
        return "copper_bottom" if bottom else "copper_top"
    if re.search(r"\b(holes?|drills?|n?pth)\b", text):
        return "holes"
    if re.search(r"outline|\bedge ?cuts\b|\bprofile\b|\bboard ?edge\b", text) and "copper" not in words:
        return "outline"
    return None


def file_role(name: str) -> tuple[Role | None, str]:
    """The role that a Gerber or drill file's name gives it, and the rest of the name: its board's."""
    path = PurePosixPath(name.replace("\\", "/"))
    words = _words(path.stem)
    role, board = None, words
    # The longest ending of up to three words that names a layer: "plate-F_Cu" or "plate.toplayer".
    for count in range(1, min(3, len(words)) + 1):
        ending = words[-count:]
        if (found := layer_role(" ".join(ending))) and (count == 1 or _is_layer_word(ending[0])):
            role, board = found, words[:-count]
    return suffix_role(path.suffix) or role, " ".join(board)


def suffix_role(suffix: str) -> Role | None:
    return next((role for role, known in _SUFFIXES.items() if re.fullmatch(known, suffix[1:].lower())), None)


def function_role(file_function: str) -> Role | None:
    """The role in an X2 `.FileFunction` attribute."""
    kind, *fields = (word.strip() for word in file_function.lower().split(","))
    top, bottom = "top" in fields, "bot" in fields
    if kind == "copper" and (top or bottom):
        return "copper_top" if top else "copper_bottom"
    if kind == "soldermask":
        return "mask_bottom" if bottom else "mask_top"
    if kind in ("plated", "nonplated"):
        return "holes"
    if kind == "profile":
        return "outline"
    if kind == "legend" and not bottom:
        return "label"
    return None if kind in ("", "other") else "other"


def round_holes(loops: Iterable[Points]) -> Points:
    """Rows of x, y and diameter for closed curves drawn as holes."""
    rows = []
    for loop in loops:
        x, y = (loop - loop[0]).T
        cross = x[:-1] * y[1:] - x[1:] * y[:-1]
        if area := cross.sum():
            center = loop[0] + np.array([(x[:-1] + x[1:]) @ cross, (y[:-1] + y[1:]) @ cross]) / (3 * area)
            rows.append([*center, 2 * np.hypot(*(loop[:-1] - center).T).mean()])
    return np.array(rows, dtype=float).reshape(-1, 3)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _is_layer_word(word: str) -> bool:
    known = rf"(solder)?({_OTHER}|mask)?|silk(screen)?|board|edge|drill|drl|n?pth"
    return word in _TOP | _BOTTOM | _COPPER or bool(re.fullmatch(known, word))
