"""Case files and CSV data, read into a checked `Case`."""

from jade_py.inputs.case import Case
from jade_py.inputs.checks.supply import check_supply
from jade_py.inputs.files.yaml_file import parse_override
from jade_py.inputs.loading import load_case
from jade_py.inputs.problems import InputError, Problem
from jade_py.inputs.saving import save_case

__all__ = ["Case", "InputError", "Problem", "check_supply", "load_case", "parse_override", "save_case"]
