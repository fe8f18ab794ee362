"""Numbers and users' text in files that are written as text."""

from __future__ import annotations

import html


def number(value: float, decimals: int = 6) -> str:
    """Plain decimals, with no exponent, no trailing zero and no negative zero."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def xml_text(text: str) -> str:
    """Text that is safe in an XML element or a quoted attribute."""
    return html.escape(printable(text))
