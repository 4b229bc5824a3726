"""A real dask scheduler and workers, as processes on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

_LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_SECONDS_TO_START = 60


@dataclass
class Cluster:
    address: str
    workers: list


@contextmanager
def loopback_cluster(folder, count):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *_LOCAL]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        file = folder / "scheduler.json"
        start("scheduler", "--port", 0, "--scheduler-file", file)
        options = "--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--local-directory", folder
        workers = [start("worker", *options) for _ in range(count)]
        yield Cluster(_address(file), workers)


def _address(file):
    deadline = time.monotonic() + _SECONDS_TO_START
    while time.monotonic() < deadline:
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError("the scheduler did not start")
