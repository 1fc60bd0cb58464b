import pytest

TEST = "--sensitivity", "90%", "--specificity", 0.95
EXAMPLE = "--positives", 24, "--tested", 200, "--population", 1000


@pytest.mark.parametrize(
    "arguments",
    [
        ("estimate", *EXAMPLE, "--sensitivity", 0.9),
        ("estimate", *EXAMPLE, *TEST, "--period", "month"),
        ("estimate", "missing.csv", *TEST),
        ("estimate", ".", *TEST),
        ("plan", "--population", 500, *TEST, "--prevalence", 0.1),
        ("plan", "--population", 500, *TEST, "--prevalence", 0.1, "--margin", 3),
        ("plan", "--population", 500, *TEST, "--design-prevalence", 0.1, "--tested", 501),
        ("draw", "missing.csv", "--size", 5),
        ("build",),
        ("check",),
    ],
)
def test_bad_input_exits_with_2_and_a_message(finprev, arguments, tmp_path):
    done = finprev(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr and "Unexpected" not in done.stderr
    assert not list(tmp_path.iterdir())
