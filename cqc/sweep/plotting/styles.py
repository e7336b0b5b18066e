"""A colour and a marker for each classifier, the same in every figure, and the words for each column."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from cqc.palette import LAYER_NAMES
from cqc.sweep.plotting.curves import is_measured
from cqc.sweep.storing.rows import Row

Style = dict[str, Any]

# Mostly Okabe and Ito's and Tol's, which stay apart for colour-blind readers. Markers survive a grey print.
CLASSIFIER_LOOKS = {
    "adaptive": ("#0072B2", "o"),
    "none": ("#000000", "x"),
    "threshold": ("#777777", "+"),
    "euclidean": ("#E69F00", "s"),
    "mahalanobis": ("#CC79A7", "d"),
    "mahalanobis-true": ("#D55E00", "D"),
    "kmeans": ("#009E73", "^"),
    "pilots": ("#663300", "p"),
    "qda": ("#56B4E9", "<"),
    "svm": ("#882255", ">"),
    "gmm": ("#999933", "h"),
}
_OTHER_LOOKS = (("#EE3377", "P"), ("#332288", "X"), ("#44AA99", "*"), ("#AA4499", "H"), ("#997700", "8"))
_DASHES = ("-", "--", ":", "-.")

AXIS_LABELS = {
    "psnr_db": "PSNR of the noise before clipping (dB)",
    "scale": "Module size (pixels)",
    "photos.module_mm": "Module size (mm)",
    "version": "Version",
    "classifier": "Classifier",
    "reader": "Reader",
    "channel_name": "Channel",
    "colours": "Colours",
    "error": "Correction level",
    "ber": "Bit error rate",
    **{f"ber_{layer}": f"Bit error rate, {layer} layer" for layer in LAYER_NAMES},
    "byte_error_rate": "Byte error rate",
    "frr": "First read rate",
    "failure_rate": "Failed reads, 1 − FRR",
    "ssr": "Synchronisation success rate",
    "goodput": "Goodput (bytes a frame)",
    "measured_psnr_db": "Measured PSNR of the noise (dB)",
    "image_psnr_db": "PSNR of the image (dB)",
    "mutual_information": "Mutual information (bits a module)",
    "soft_information": "Soft information (bits a module)",
    "colour_shift": "Colour shift",
    "cluster_spread": "Cluster spread",
    "least_distance": "Least distance between clusters",
}


def styles_of(curves: Sequence[Sequence[Row]], is_joined: bool) -> list[Style]:
    """Where classifiers are compared, each keeps its colour and its curves differ in their dashes.

    Otherwise, or with too many curves for that, each curve has a colour of its own.
    """
    names = [curve[0].get("classifier", "") if is_joined else "" for curve in curves]
    turns = [names[:index].count(name) for index, name in enumerate(names)]
    if max(turns) < (len(_DASHES) if len(set(names)) > 1 else 1):
        spare = cycle(_OTHER_LOOKS)
        by_name = {name: CLASSIFIER_LOOKS.get(name) or next(spare) for name in dict.fromkeys(names)}
        looks = [by_name[name] for name in names]
    else:
        every = [*_OTHER_LOOKS, *CLASSIFIER_LOOKS.values()]
        turns = [index // len(every) for index in range(len(names))]
        looks = [every[index % len(every)] for index in range(len(names))]
    return [
        {
            "color": colour,
            "marker": marker,
            "markersize": 7 if is_measured(curve[0]) else 4,
            "markerfacecolor": "white" if turn % 2 else colour,
            # Single photos were taken in no order that a line could show.
            "linestyle": "" if curve[0].get("photo") or not is_joined else _DASHES[turn % len(_DASHES)],
            "linewidth": 1.2,
        }
        for curve, (colour, marker), turn in zip(curves, looks, turns, strict=True)
    ]
