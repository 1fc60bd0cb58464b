import os
import subprocess
import sys


def test_settings_reach_the_programs_that_a_build_starts_but_a_users_own_stay():
    code = (
        "import os; from finprev_pipeline.build import tuning; tuning.apply(); "
        "print(os.environ['OMP_NUM_THREADS'], os.environ['MKL_NUM_THREADS'])"
    )
    environment = os.environ | {"OMP_NUM_THREADS": "3"}
    environment.pop("MKL_NUM_THREADS", None)
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == ["3", "1"]
