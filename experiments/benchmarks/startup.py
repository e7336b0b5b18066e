"""How long `cqc decode` takes on a small PNG, beside a process that only imports its libraries.

Usage: python -m experiments.benchmarks.startup [ROUNDS]

Writes figures/startup.csv.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import product
from operator import truediv
from pathlib import Path

import cqc
from experiments.common import save_table

BASELINE = "import numpy, cv2, PIL.Image"


def seconds(arguments: list[str], environment: dict[str, str]) -> tuple[float, float]:
    """On the clock, and of processor time."""

    def now() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before = now()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    after = now()
    return after[0] - before[0], after[1] - before[1]


def main(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        image = str(Path(folder, "code.png"))
        cqc.encode("A small code, as a script might read in a loop").save(image)
        # Bytecode is cached, as pip leaves it.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        processes = {
            BASELINE: ["-c", BASELINE],
            "cqc.decode, from Python": ["-c", f"import cqc; cqc.decode({image!r})"],
            "cqc decode": ["-m", "cqc", "decode", image],
        }
        # The processes take turns, so that a busy moment slows them alike. The first round fills the caches.
        runs = [
            {name: seconds(arguments, environment) for name, arguments in processes.items()}
            for _ in range(rounds + 1)
        ][1:]
    rows = [{"process": name} for name in processes]
    for row, (index, kind) in product(rows, enumerate(("clock", "processor"))):
        ours, baseline = ([run[name][index] for run in runs] for name in (row["process"], BASELINE))
        row[f"{kind}_seconds"] = statistics.median(ours)
        row[f"{kind}_ratio"] = statistics.median(map(truediv, ours, baseline))
    save_table(rows, "startup", show=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 21)
