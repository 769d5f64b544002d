name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    name: Everything, on Debian
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - run: apt-get update && apt-get install -y git python3 python3-venv
      - uses: actions/checkout@v4
      - run: sh .ci/run
      - run: .venv/bin/python -m tools.check_wheels

  engine:
    name: The engine, on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[dev]"
      # The other tests need QGIS under Xvfb, or signals and inotify.
      - run: python -m pytest -q tests/geometry tests/recognize tests/review tests/export tests/scan --ignore tests/scan/test_like_qgis.py

  windows:
    name: Install in QGIS, on Windows
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: choco install qgis --yes --no-progress
      - run: python tools/build_plugin.py
      - run: |
          $python = Get-Item "$env:ProgramFiles\QGIS*\bin\python-qgis*.bat" | Select-Object -First 1
          & $python tools/try_install.py dist/planrec.zip "$env:RUNNER_TEMP\qgis"

  macos:
    name: Install in QGIS, on macOS
    runs-on: macos-latest
    timeout-minutes: 60
    env:
      QT_QPA_PLATFORM: offscreen
    steps:
      - uses: actions/checkout@v4
      - run: brew install --cask qgis
      - run: python3 tools/build_plugin.py
      - run: /Applications/QGIS*.app/Contents/MacOS/python tools/try_install.py dist/planrec.zip "$RUNNER_TEMP/qgis"
