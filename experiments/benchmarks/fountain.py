"""The fountain code alone, without pictures: the spare packets that it needs, and its time and memory.

Times are processor time over that of zlib.compress on the same bytes, in the same run.
"""

import time
import tracemalloc
import zlib

import numpy as np

from cqc.streams.assembly import Assembly
from cqc.streams.densities import DENSITIES
from cqc.streams.envelope import MAX_FILE_SIZE, wrap
from cqc.streams.packets import Packetiser
from experiments.common import save_table

BLOCK_SIZE = DENSITIES["high"].block_size
TRIALS = {100 * BLOCK_SIZE: 100, 1_000_000: 30, 10_000_000: 4, MAX_FILE_SIZE: 1}
"""For each size of file."""
LOSSES = (0, 0.5, 0.95)


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def survivors(packetiser, loss, rng):
    """More packets than will be needed, of a stream that loses each with this probability."""
    numbers = rng.geometric(1 - loss, int(1.05 * packetiser.stream.block_count) + 30).cumsum()
    return [packetiser.packet(int(number)) for number in numbers]


def rebuild(packets):
    """The file, and the number of packets that it took."""
    assembly = Assembly(packets[0].stream)
    for used, packet in enumerate(packets, 1):
        assembly.add(packet)
        if assembly.have == assembly.needed:
            return assembly.finish()[0], used
    raise RuntimeError("the packets ran out")


def trial(size, loss, rng):
    """The share of spare packets; and the seconds to send, to receive, and for zlib."""
    data = rng.bytes(size)
    packets, sending = timed(lambda: survivors(Packetiser(wrap(data, ""), BLOCK_SIZE), loss, rng))
    (received, used), receiving = timed(lambda: rebuild(packets))
    if received != data:
        raise RuntimeError("the file came back wrong")
    return used / packets[0].stream.block_count - 1, sending, receiving, timed(lambda: zlib.compress(data))[1]


def peak_memory(size, rng):
    packets = survivors(Packetiser(wrap(rng.bytes(size), ""), BLOCK_SIZE), 0, rng)
    tracemalloc.start()
    rebuild(packets)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    rng, rows = np.random.default_rng(0), []
    for size, count in TRIALS.items():
        results = np.array([[trial(size, loss, rng) for _ in range(count)] for loss in LOSSES])
        _, sending, receiving, peer = results.sum(axis=(0, 1))
        spare = zip(LOSSES, 100 * results[..., 0].mean(axis=1), strict=True)
        rows.append(
            {"bytes": size, "trials_a_loss": count}
            | {f"spare_percent_at_loss_{loss}": percent for loss, percent in spare}
            | {"sending_over_zlib": sending / peer, "receiving_over_zlib": receiving / peer}
            | {"receiving_memory_over_file": peak_memory(size, rng) / size}
        )
    save_table(rows, "fountain", show=True)


if __name__ == "__main__":
    main()
