"""`cqc.js` beside `zxing-wasm` under Node: the codes that each reads, its time, and its size.

usage: python -m experiments.benchmarks.zxing_wasm FOLDER

FOLDER holds photos of QR codes. Run `npm ci` first. Both libraries get the same RGBA pixels, and zxing-wasm
looks for QR codes alone, with its other options left as they come. A size is that of the script and the
WebAssembly, each compressed with gzip. Writes figures/zxing_wasm.csv.
"""

import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image

from cqc.images.files import image_files
from cqc.images.load import load_pages
from cqc.scanner.site import write_site
from experiments.common import save_table

PEER = Path(__file__).parents[2] / "node_modules" / "zxing-wasm" / "dist"


def runs_on(photos, site):
    arguments = []
    for index, photo in enumerate(photos):
        image = Image.fromarray(next(load_pages(photo))).convert("RGBA")
        (site / f"{index}.rgba").write_bytes(image.tobytes())
        arguments += [f"{index}.rgba", *map(str, image.size)]
    command = ["node", Path(__file__).with_suffix(".mjs"), site, *arguments]
    return pd.DataFrame(json.loads(subprocess.check_output(command, cwd=site)))


def main(folder):
    photos = image_files(folder)
    with tempfile.TemporaryDirectory() as temporary:
        write_site(site := Path(temporary))
        medians = runs_on(photos, site).groupby(["library", "photo"]).median()
        files = {
            "cqc.js": [site / "cqc.js", site / "cqc.wasm"],
            "zxing-wasm": [PEER / "iife/reader/index.js", PEER / "reader/zxing_reader.wasm"],
        }
        rows = [
            {
                "library": library,
                "photos": len(photos),
                "read": int(medians.loc[library, "read"].sum()),
                "ms": medians.loc[library, "ms"].mean(),
                "ratio": medians.loc[library, "ms"].mean() / medians.loc["zxing-wasm", "ms"].mean(),
                "gzip_kb": sum(len(gzip.compress(path.read_bytes())) for path in paths) / 1000,
            }
            for library, paths in files.items()
        ]
    save_table(rows, "zxing_wasm", show=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
