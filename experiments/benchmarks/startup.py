"""How long `cqc decode` takes on a small PNG, beside a process that only imports its libraries.

Usage: python -m experiments.benchmarks.startup [ROUNDS]
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cqc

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
    print(f"{'median of ' + str(rounds):30}{'clock':>9}{'ratio':>7}{'processor':>11}{'ratio':>7}")
    for name in processes:
        times = [statistics.median(run[name][kind] for run in runs) for kind in (0, 1)]
        ratios = [statistics.median(run[name][kind] / run[BASELINE][kind] for run in runs) for kind in (0, 1)]
        print(f"{name:30}{times[0]:8.3f}s{ratios[0]:7.2f}{times[1]:10.3f}s{ratios[1]:7.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 21)
