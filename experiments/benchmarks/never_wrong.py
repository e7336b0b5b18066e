"""Count wrong payloads in simulated reads that are near and past the point of failure.

usage: python -m experiments.benchmarks.never_wrong [--reads 30000] [--copies 16000] [--jobs 2]

Writes figures/never_wrong.csv. A read is wrong if its payload, its kind, or any layer that its error
carries is not what was sent. Such a reading counts as misled instead if it says that it is not vouched for.
The exit status is 1 if any is wrong. Copies of codes with neither a palette nor a seal are exempt, since
some of them cannot be told from other codes.
"""

import argparse
import csv
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import channel
import cqc
from cqc.arrays import Pixels
from experiments.benchmarks.copies import assorted_symbol, filtered, grey_copy, leaking_copy, overexposed

OUTPUT = Path(__file__).parents[2] / "figures/never_wrong.csv"
CODES = {(1, "L"): 0.35, (2, "L"): 0.35, (1, "M"): 0.1, (1, "H"): 0.1, (3, "L"): 0.05, (4, "M"): 0.05}
NOISE_AT_FAILURE = {"L": 0.23, "M": 0.27, "H": 0.37}
OUTCOMES = ("whole", "partial", "nothing", "misled", "wrong")
BATCH = 250


def noise(symbol: cqc.Symbol, rng: np.random.Generator) -> cqc.Reading:
    sigma = NOISE_AT_FAILURE[symbol.error_levels[0]] * rng.uniform(0.8, 1.25)
    return cqc.decode_grid(symbol.modules + rng.normal(0, sigma, symbol.modules.shape))


def flips(symbol: cqc.Symbol, rng: np.random.Generator) -> cqc.Reading:
    """Errors that look just as sure as the right bits."""
    share = {"L": 0.008, "M": 0.016, "H": 0.035}[symbol.error_levels[0]] * rng.uniform(0.3, 2)
    return cqc.decode_grid(symbol.modules ^ (rng.random(symbol.modules.shape) < share))


def stain(symbol: cqc.Symbol, rng: np.random.Generator) -> cqc.Reading:
    samples = symbol.modules + rng.normal(0, 0.1, symbol.modules.shape)
    side = round(
        len(samples) * {"L": 0.17, "M": 0.24, "H": 0.35}[symbol.error_levels[0]] * rng.uniform(0.7, 1.5)
    )
    top, left = rng.integers(6, len(samples) - side + 1, 2)
    samples[top : top + side, left : left + side] = rng.random(3)
    return cqc.decode_grid(samples)


def leak(symbol: cqc.Symbol, rng: np.random.Generator) -> cqc.Reading:
    """One channel holds mostly another's layer."""
    image = symbol.to_array(2) / 255
    into, source = rng.permutation(3)[:2]
    image[..., into] += rng.uniform(0.5, 1) * (image[..., source] - image[..., into])
    return cqc.decode((image + rng.normal(0, rng.uniform(0, 0.12), image.shape)).clip(0, 1))


def photo(symbol: cqc.Symbol, rng: np.random.Generator) -> cqc.Reading:
    """A print from too far away; half the time as an OpenCV array."""
    camera = channel.load("print").with_value("colour_noise.psnr_db", rng.uniform(22, 32))
    image = camera.apply(symbol.to_array(int(rng.integers(2, 5))), rng).image
    return cqc.decode(image[..., :: rng.choice([1, -1])])


Fault = Callable[[cqc.Symbol, np.random.Generator], cqc.Reading]
FAULTS: dict[Fault, float] = {noise: 0.5, flips: 0.25, stain: 0.15, leak: 0.04, photo: 0.06}
Copy = Callable[[cqc.Symbol, np.random.Generator], Pixels]
COPIES: tuple[Copy, ...] = (overexposed, grey_copy, leaking_copy, filtered)
UNVOUCHED = "with neither"
VOUCHERS = {
    "with a palette": {"palette": True},
    "with a seal": {"palette": False, "sealed": True},
    "with both": {"palette": True, "sealed": True},
    UNVOUCHED: {"palette": False},
}


def outcome(read: Callable[[], cqc.Reading], symbol: cqc.Symbol) -> str:
    try:
        reading = read()
        return "whole" if reading.layers == symbol.layers else "wrong" if reading.vouched else "misled"
    except cqc.NotFoundError:
        return "nothing"
    except cqc.UnreadableError as error:
        pairs = [
            (got, sent) for got, sent in zip(error.layers, symbol.layers, strict=True) if got is not None
        ]
        return "wrong" if any(got != sent for got, sent in pairs) else "partial" if pairs else "nothing"


def fault_trial(seed: int, index: int) -> tuple[str, str, str]:
    rng = np.random.default_rng([seed, index])
    fault = list(FAULTS)[rng.choice(len(FAULTS), p=list(FAULTS.values()))]
    version, level = list(CODES)[rng.choice(len(CODES), p=list(CODES.values()))]
    messages = [rng.bytes(cqc.capacity(version, level) // 3) for _ in range(3)]
    settings = {"version": version, "error": level, "mask": "shared" if rng.random() < 0.5 else None}
    is_one_payload = rng.random() < 0.5
    symbol = (
        cqc.encode(b"".join(messages), **settings)
        if is_one_payload
        else cqc.encode_layers(*messages, **settings)
    )
    return fault.__name__, f"{version}-{level}", outcome(lambda: fault(symbol, rng), symbol)


def copy_trial(seed: int, index: int) -> tuple[str, str, str]:
    rng = np.random.default_rng([seed, index, 1])
    copy, voucher = COPIES[index % len(COPIES)], list(VOUCHERS)[index // len(COPIES) % len(VOUCHERS)]
    symbol = assorted_symbol(rng, **VOUCHERS[voucher])
    result = outcome(lambda: cqc.decode(copy(symbol, rng), kinds=("cqc", "qr")), symbol)
    return f"{copy.__name__} {voucher}", "assorted", result


def batch(
    trial: Callable[[int, int], tuple[str, str, str]], seed: int, indices: range
) -> Counter[tuple[str, str, str]]:
    results = {index: trial(seed, index) for index in indices}
    for index, (fault, code, result) in results.items():
        if result == "wrong":
            print(f"wrong: read {index}, {fault}, {code}", file=sys.stderr)
    return Counter(results.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=30_000)
    parser.add_argument("--copies", type=int, default=16_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args = parser.parse_args()
    batches = (
        delayed(batch)(trial, args.seed, range(start, min(start + BATCH, count)))
        for trial, count in ((fault_trial, args.reads), (copy_trial, args.copies))
        for start in range(0, count, BATCH)
    )
    counts = sum(Parallel(args.jobs)(batches), Counter())
    with args.output.open("w", newline="") as file:
        rows = [
            [*key, *(counts[*key, each] for each in OUTCOMES)] for key in sorted({key[:2] for key in counts})
        ]
        csv.writer(file, lineterminator="\n").writerows([["fault", "code", *OUTCOMES], *rows])
    for name in sorted({row[0] for row in rows}):
        totals = np.sum([row[2:] for row in rows if row[0] == name], axis=0)
        print(name, *(f"{count} {each}" for count, each in zip(totals, OUTCOMES, strict=True)), sep=", ")
    return int(any(result == "wrong" and UNVOUCHED not in fault for fault, _, result in counts))


if __name__ == "__main__":
    sys.exit(main())
