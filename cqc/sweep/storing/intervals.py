"""95% confidence intervals for rates."""

import math

_TAIL = 0.025


def binomial_interval(events: float, trials: float) -> tuple[float, float]:
    """Clopper and Pearson's, for independent trials."""
    from scipy.special import betaincinv

    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1
    return float(low), float(high)


def clustered_interval(errors: int, squares: int, trials: int, frames: int) -> tuple[float, float]:
    """For trials that are independent only between frames; `squares` sums each frame's errors squared.

    This is Korn and Graubard's: the binomial interval for as many independent trials as would give
    the variance that was seen between frames.
    """
    from scipy.special import ndtri, stdtrit

    rate = errors / trials
    if errors in (0, trials):
        return binomial_interval(errors, trials)
    if frames == 1:
        return binomial_interval(rate, 1)
    variance = max(squares * frames - errors * errors, 0) / (frames - 1) / trials**2
    independent = min(rate * (1 - rate) / variance, trials) if variance else trials
    independent *= float(ndtri(_TAIL) / stdtrit(frames - 1, _TAIL)) ** 2
    return binomial_interval(rate * independent, independent)


def mean_interval(mean: float, variance: float, frames: int) -> tuple[float, float]:
    """Student's, for the mean of a value that has this variance between frames."""
    from scipy.special import stdtrit

    reach = -float(stdtrit(frames - 1, _TAIL)) * math.sqrt(variance / frames) if frames > 1 else math.inf
    return mean - reach, mean + reach


def jeffreys_interval(events: float, trials: float) -> tuple[float, float]:
    """It covers the rate 95% of the time on average, where Clopper and Pearson's does so at the least."""
    from scipy.special import betaincinv

    if events in (0, trials):
        return binomial_interval(events, trials)
    low, high = betaincinv(events + 0.5, trials - events + 0.5, (_TAIL, 1 - _TAIL))
    return float(low), float(high)
