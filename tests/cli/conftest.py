import sys

import pytest

from planrec_engine.cli import main


@pytest.fixture
def planrec(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, and returns its status, output and errors."""

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["planrec", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capfd.readouterr()

    return run
