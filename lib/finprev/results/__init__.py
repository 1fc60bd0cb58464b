"""The results of a table or a project. They are defined in `finprev_pipeline.results`."""
