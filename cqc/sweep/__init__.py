"""Error and read rates over a simulated channel, and in real photos (docs/reference/sweeps.md).

from cqc import sweep

rows = sweep.run("covariance", psnr_db="10:16:2", classifier=["none", "kmeans"], frames=200)
sweep.plot(rows, "ber.png")
"""

from cqc.sweep.api import load, run
from cqc.sweep.measuring.api import measure
from cqc.sweep.measuring.sheet import save_sheet, smallest_module
from cqc.sweep.metrics import cluster_metrics, mutual_information, psnr
from cqc.sweep.plotting.figure import plot
from cqc.sweep.thresholds.api import Estimate, crossing, gain

__all__ = [
    "Estimate",
    "cluster_metrics",
    "crossing",
    "gain",
    "load",
    "measure",
    "mutual_information",
    "plot",
    "psnr",
    "run",
    "save_sheet",
    "smallest_module",
]
