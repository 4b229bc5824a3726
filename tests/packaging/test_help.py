import subprocess
import sys

from tests.support.shared import ROOT


def test_help_imports_no_large_library():
    command = [sys.executable, "-X", "importtime", "-m", "jade_py", "--help"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in result.stderr.splitlines()}
    assert "train" in result.stdout
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "pyomo", "pydantic", "rich"}
