"""finprev installed as a user would install it, in an environment outside the checkout."""

import os
import site
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PIP = sys.executable, "-m", "pip"


def run(*command, **options):
    done = subprocess.run(
        command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def install(source, folder, own_dependencies=False):
    """Make an environment in `folder`. Unless asked, it borrows the dependencies of this one."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    command = *PIP, "--python", folder / "bin/python", "install", source
    if own_dependencies:
        run(*command, "--constraint", ROOT / "requirements.txt")
    else:
        run(*command, "--no-deps")
        [packages] = folder.glob("lib/*/site-packages")
        (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    for package in ("finprev", "finprev_pipeline"):
        code = f"import {package}; print({package}.__file__)"
        where = run("python", "-c", code, env=activated(folder), cwd=folder)
        assert Path(where.strip()).is_relative_to(folder)


def activated(folder):
    """The variables under which `finprev` and `python` are those of the environment."""
    return os.environ | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
