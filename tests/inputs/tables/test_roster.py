import pytest

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.inputs.tables import roster

HOMES = {"columns": {"cluster": "home"}}


def members(tmp_path, rows, **settings):
    (path := tmp_path / "r.csv").write_text("\n".join(["id,group,home", *rows.split()]))
    return roster.read(path, Reading(**settings), stratify=True, notices=[])


def test_a_cluster_keeps_its_first_spelling_and_its_people_their_order(tmp_path):
    read = members(tmp_path, "c,A,Elm b,B,Oak a,A,ELM", **HOMES)
    assert read == {"A": {"Elm": ["c", "a"]}, "B": {"Oak": ["b"]}}


def test_each_group_may_number_its_own_people_and_clusters(tmp_path):
    read = members(tmp_path, "1,A,7 1,B,7", ids="per-group", **HOMES)
    assert read == {"A": {"7": ["1"]}, "B": {"7": ["1"]}}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("a,A,Elm b,a,Oak", "line 3.*only in case"),
        ("a,A,Elm b,,Oak", "line 3.*name is missing"),
        ("a,,Elm b,,Oak", "needs groups"),
        ("a,A,Elm b,A,", "line 3.*cluster is missing"),
        ("a,A,Elm b,B,elm", "line 3.*another group"),
        ("a,A,Elm a,B,Oak", "line 3.*also on line 2"),
    ],
)
def test_a_slip_is_named_by_its_line_and_quotes_no_cluster(tmp_path, rows, said):
    with pytest.raises(InputError, match=said) as refusal:
        members(tmp_path, rows, **HOMES)
    assert "elm" not in str(refusal.value).lower().partition("r.csv")[2]
