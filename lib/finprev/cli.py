"""The command line, for `python -m finprev` and for commands that earlier releases installed."""

from finprev_pipeline.cli import main

__all__ = ["main"]
