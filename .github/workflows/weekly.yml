name: Weekly

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  newest-dependencies:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
          fetch-depth: 0  # the tests take earlier releases from the history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Move the pins to the newest that pyproject.toml allows
        run: |
          make lock
          git diff --unified=0 requirements.txt requirements-dev.txt
      - run: bash .ci/run

  exhaustive:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make test-exhaustive
