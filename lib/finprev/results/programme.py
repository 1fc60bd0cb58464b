"""`finprev.load`, `finprev.estimate_table` and their warning."""

from finprev_pipeline.results.programme import Notice, Programme, estimate_table, load

__all__ = ["Notice", "Programme", "estimate_table", "load"]
