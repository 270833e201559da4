import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def command(tmp_path):
    """Runs `mfe solve`, and returns its JSON and the folder of its tables."""

    def solve(*arguments):
        program = os.environ.get("MFE", ROOT / "target/release/mfe")
        words = [program, "solve", "--json", "--out", tmp_path / "out", *arguments]
        return json.loads(subprocess.check_output(words, cwd=ROOT)), tmp_path / "out"

    return solve
