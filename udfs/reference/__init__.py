"""The generated pages of the manual. `python -m xlrisk_udfs.reference docs/reference` rewrites them."""

from __future__ import annotations

from . import functions, python


def pages() -> dict[str, str]:
    """Return the text of each page, by its path within the folder of the reference."""
    return {"functions.md": functions.page(), **python.pages()}
