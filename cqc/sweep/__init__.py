"""Error and read rates over a simulated channel (docs/reference/sweeps.md).

from cqc import sweep

rows = sweep.run("covariance", psnr_db="10:16:2", classifier=["none", "kmeans"], frames=200)
sweep.plot(rows, "ber.png")
"""

from cqc.sweep.api import load, run
from cqc.sweep.metrics import cluster_metrics, mutual_information, psnr
from cqc.sweep.plotting.curves import crossing
from cqc.sweep.plotting.figure import plot

__all__ = ["cluster_metrics", "crossing", "load", "mutual_information", "plot", "psnr", "run"]
