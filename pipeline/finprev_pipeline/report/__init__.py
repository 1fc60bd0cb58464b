"""Results in; sentences, tables and charts out. `finprev.report` names the notebooks' classes."""
