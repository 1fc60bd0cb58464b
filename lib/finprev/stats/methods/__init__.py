"""The intervals beyond the paper. `table` lists every method by name."""
