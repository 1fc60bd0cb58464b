"""Running the notebooks, rendering the pages and publishing the site."""


class BuildError(RuntimeError):
    """The build failed for a reason other than bad input. The previous site is as it was."""
