"""Self-contained pages from the templates. Whatever is not `Markup` is escaped."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from zoneplate_cad.version import __version__

TEMPLATES = Path(__file__).parent / "templates"


def render_page(template: str, *, folder: Path = TEMPLATES, **context: Any) -> bytes:
    """Fill a template from `folder`. It may extend base.html, which has the blocks title, body and script."""
    page = _environment(folder).get_template(template).render(version=__version__, **context)
    # A name taken from a file system can hold bytes that are not UTF-8.
    return page.encode(errors="replace")


def fixed(value: float | None, digits: int = 2, sign: str = "") -> str:
    """A number for a table, with a true minus sign and no negative zero; a dash for None."""
    return "–" if value is None else f"{round(value, digits) + 0.0:{sign}.{digits}f}".replace("-", "−")


@cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["fixed"] = fixed
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
