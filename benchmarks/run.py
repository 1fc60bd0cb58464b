"""Run the benchmarks named as arguments, or all of them. Exits with 1 if a target is missed."""

import sys
from importlib import import_module

import measure

if __name__ == "__main__":
    print(measure.machine())
    every = ["sums", "reading", "builds", "ratios", "grids", "designs", "pools", "prison"]
    every += ["clusters", "own_method"]
    for name in sys.argv[1:] or every:
        module = import_module(name)
        print(f"\n{name}: {module.__doc__.splitlines()[0]}")
        module.main()
    sys.exit(bool(measure.missed))
