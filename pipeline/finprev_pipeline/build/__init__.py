"""Running the notebooks, rendering the pages and publishing the site."""

JOINER = "\u2060"
"""Invisible. It keeps Quarto from finding shortcodes in a title, and is taken out afterwards."""


class BuildError(RuntimeError):
    """The build failed for a reason other than bad input. The previous site is unchanged."""
