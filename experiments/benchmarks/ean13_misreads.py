"""Wrong reads of simulated barcodes, near and past the point of failure.

usage: PYTHONPATH=tests python -m experiments.benchmarks.ean13_misreads

The tests' own camera takes the photos. Writes figures/ean13_misreads.csv.
"""

from ean13.misreads import HARDSHIPS, tally

from experiments.common import save_table

PHOTOS = 300

if __name__ == "__main__":
    rows = [{"hardship": name, "photos": PHOTOS, **tally(name, PHOTOS, seed=0)} for name in HARDSHIPS]
    save_table(rows, "ean13_misreads", show=True)
