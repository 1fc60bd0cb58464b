import pytest

from finprev.stats.accuracy import Known, Validation
from finprev_pipeline.inputs import project
from finprev_pipeline.inputs.rounds import Group
from projects import write


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_spellings_encodings_and_line_ends_do_not_matter(tmp_path, encoding):
    text = (
        "Title: “Süd”\r\nSENSITIVITY:\t90 %\r\nspecificity: 399/401\r\nAlert threshold: 1e-1\r\n"
        "interval: Clopper Pearson\r\ndate: 5 Oct 2026\r\ngroups:\r\n\t- name: "
        "NO\r\n\t\tpopulation: 1,200\r\n\t\ttested: 010\r\n\t\tpositives: 1\r\n"
    )
    (write(tmp_path, {"params/rounds/a.YAML": ""}) / "params/rounds/a.YAML").write_bytes(
        text.encode(encoding)
    )
    [edition] = project.load(tmp_path).editions
    found = edition.round
    assert found.groups == (
        Group("NO", 1200, 10, 1, Known(0.9), Validation(correct=399, total=401)),
    )
    assert (found.date, found.interval, found.alert_threshold) == (
        "2026-10-05",
        "clopper-pearson",
        0.1,
    )
    assert edition.wording["title"] == "Süd"
