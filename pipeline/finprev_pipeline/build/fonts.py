"""The fonts with which Typst sets documents and pictures."""

from functools import cache

import typst


@cache
def installed() -> typst.Fonts:
    """They are cached, since finding them takes as long as setting a page."""
    return typst.Fonts()
