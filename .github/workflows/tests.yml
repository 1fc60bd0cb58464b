# finprev's own tests. It is not part of the template that `finprev init` writes.
name: Tests

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: 1.7.34
      - run: python -m pip install --constraint requirements.txt --editable ".[dev]"
      - name: Run the quick and the slow tests, with the browser's on Linux alone
        shell: bash
        run: |
          [ "$RUNNER_OS" = Linux ] || unset CI
          python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder
