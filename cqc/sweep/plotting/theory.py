"""Closed forms for white Gaussian noise on pure colours, where the best rule is a threshold at a half."""

import math

import numpy as np

from channel import ColourNoise
from cqc.sweep.planning.point import channel_of
from cqc.sweep.plotting.curves import blocks_in, number_in, payload_of
from cqc.sweep.storing.rows import Row

_QUADRATURE_POINTS = 80


def expected(row: Row, y: str, psnr_db: float | None = None) -> float | None:
    """Column `y` of this row in theory, or of one like it at another PSNR. None if there is no formula."""
    from scipy.special import entr, ndtri

    if y == "failure_rate":
        return None if (frr := expected(row, "frr", psnr_db)) is None else 1 - frr
    ber = _bit_error_rate(row, psnr_db)
    if ber is None or y in ("ber", "ber_red", "ber_green", "ber_blue"):
        return ber
    if y == "mutual_information":
        return 3 * (1 - float(entr(ber) + entr(1 - ber)) / math.log(2))
    if y == "soft_information":
        # Clipping takes some of it away, though it changes no decision.
        return 3 * _capacity(-float(ndtri(ber))) if row["clip"] in (False, "no") else None
    byte_errors = -math.expm1(8 * math.log1p(-ber))
    if y == "byte_error_rate":
        return byte_errors
    # Soft decoding has no closed form.
    if y == "ssr" or (y in ("frr", "goodput") and row.get("reader") != "native"):
        return _all_corrected(byte_errors, row) * (payload_of(row) if y == "goodput" else 1)
    return None


def _bit_error_rate(row: Row, psnr_db: float | None) -> float | None:
    """Q(0.5 / σ), with σ that of a module's sample."""
    own_psnr = number_in(row, "psnr_db")
    is_textbook = (row.get("colours"), row.get("grid")) == ("pure", "known")
    if own_psnr is None or not row.get("channel") or not is_textbook:
        return None
    (noise, *others) = channel_of(row["channel"]).stages
    if others or not isinstance(noise, ColourNoise) or noise != ColourNoise(noise.psnr_db):
        return None
    across = row["scale"] if row["sampling"] == "mean" else 1
    # The mean of clipped pixels is not Gaussian.
    if across > 1 and row["clip"] not in (False, "no"):
        return None
    sigma = 10 ** (-(own_psnr if psnr_db is None else psnr_db) / 20) / across
    return math.erfc(0.5 / sigma / math.sqrt(2)) / 2


def _capacity(amplitude: float) -> float:
    """In bits, of two levels that lie `amplitude` standard deviations to either side of their middle."""
    if math.isinf(amplitude):
        return 1
    noise, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
    losses = np.logaddexp(0, -2 * amplitude * (amplitude + noise)) / math.log(2)
    return 1 - float(losses @ weights / weights.sum())


def _all_corrected(byte_errors: float, row: Row) -> float:
    """The chance that no block of the three layers has more wrong bytes than it can correct."""
    from scipy.special import bdtr

    return math.prod(
        float(bdtr(blocks.correctable, length, byte_errors))
        for blocks in blocks_in(row)
        for length in map(len, blocks.positions)
    )
