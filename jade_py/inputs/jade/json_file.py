"""A JSON file of JADE's, checked against the shape that it should have."""

import json
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from jade_py.inputs.problems import Location

T = TypeVar("T")

_MOST_BYTES = 500 * 2**20  # 15,000 iterations on a year of seven lakes


def read_json(path: Path, shape: type[T], what: str) -> T:
    """JADE writes a file as one line, so a fault is placed by its column, or by the keys that lead to it."""
    if not path.is_file():
        raise Location(path).error("no such file")
    if path.stat().st_size > _MOST_BYTES:
        raise Location(path).error(f"larger than the limit of {_MOST_BYTES / 2**20:g} MiB")
    try:
        return TypeAdapter(shape).validate_python(json.loads(path.read_bytes()))
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        raise Location(path, error.lineno).error(f"is cut short, or is not JSON: {cause}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ", ".join(f"item {part + 1}" if isinstance(part, int) else part for part in fault["loc"])
        cause = {"missing": "is missing", "model_type": "should be a mapping"}.get(fault["type"], fault["msg"])
        raise Location(path).error(f"is not {what}: {place or 'the file'} {cause.removeprefix('Input ')}") from None
    except (ValueError, RecursionError):
        raise Location(path).error("is not JSON text") from None
