from finprev_pipeline.build import citations
from projects import project, write


def test_a_citation_that_the_bibliography_lacks_gets_a_notice(tmp_path):
    root = project(tmp_path / "p", {})
    assert citations.notices(root) == []
    text = "See @agresti1998, [@rogan] and @tbl-rare. Write to a@example.org, or type `@cache`."
    write(root, {"analysis/notes.qmd": text})
    assert citations.notices(root) == [
        "analysis/notes.qmd: The bibliography has no entry for @agresti1998. Add it to "
        "analysis/references.bib."
    ]
