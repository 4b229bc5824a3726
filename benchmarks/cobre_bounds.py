"""Run by `beside_cobre.py` in Cobre's own environment: CASE SECONDS SETTINGS. Prints the seconds and each bound."""

import json
import sys
import tempfile
import time

STARTED = time.monotonic()


def report(iteration: dict) -> bool:
    seconds = time.monotonic() - STARTED
    print(seconds, iteration["lower_bound"])
    return seconds > float(sys.argv[2])


def main() -> None:
    import cobre.run  # its start counts, as ours does

    with tempfile.TemporaryDirectory() as folder:
        settings = json.loads(sys.argv[3])
        cobre.run.run(sys.argv[1], output_dir=folder, threads=1, config_overrides=settings, on_iteration=report)


if __name__ == "__main__":
    main()
