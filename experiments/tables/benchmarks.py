"""The tables of the benchmarks. A case that has no words here goes by its name in the CSV."""

from experiments.common import load_table, where
from experiments.tables.cells import capital, code, distinct, fixed, out_of, share, significant, total

TABLES, VALUES = [], []


def table(make):
    TABLES.append(make)
    return make


def value(make):
    VALUES.append(make)
    return make


@table
def never_wrong():
    rows = load_table("never_wrong")
    outcomes = list(rows[0])[2:]
    titles = {"whole": "Read whole", "partial": "Some layers", "misled": "Misled, and not vouched for"}
    words = {
        "noise": "Gaussian noise, on sampled grids",
        "flips": "Flipped modules that look sure, on sampled grids",
        "stain": "A stain, on sampled grids",
        "leak": "A layer leaking into another channel, in noise",
        "photo": "A print from afar, half of them in BGR order",
    }
    copies = {
        "overexposed": "Overexposed by up to 3.2 stops",
        "grey_copy": "A rough grey or nearly grey copy",
        "leaking_copy": "A rough copy with a leaking layer",
        "filtered": "Up to three colour filters",
    }
    for voucher in ("with both", "with a seal", "with a palette", "with neither"):
        words |= {f"{copy} {voucher}": f"{text}, {voucher}" for copy, text in copies.items()}
    yield ["Fault", *(titles.get(each, capital(each)) for each in outcomes)]
    for fault in dict.fromkeys([*words, *distinct(rows, "fault")]):
        if chosen := where(rows, fault=fault):
            yield [
                words.get(fault, capital(fault.replace("_", " "))),
                *(f"{total(chosen, each):,}" for each in outcomes),
            ]


@table
def styled_codes():
    rows = [row | {"family": row["family"].partition(",")[0]} for row in load_table("styled_codes")]
    words = {
        "picture_showing_through": "A picture showing through",
        "several_inks": "Two to four inks",
        "round_finders": "Round finder patterns",
        "dotted_finders": "Dotted finder patterns",
        "pointed_modules": "Triangular or diamond modules",
    }
    titles = {"plain_by_cqc": "cqc", "vouched_by_cqc": "cqc, vouched for", "plain_by_zxing": "zxing-cpp"}
    columns = list(rows[0])[2:]
    yield ["Images", "Should be", *map(titles.get, columns)]
    for family in distinct(rows, "family"):
        chosen, is_copy = where(rows, family=family), family.startswith("grey copy")
        label = (
            f"A colour code's {family}" if is_copy else words.get(family, capital(family.replace("_", " ")))
        )
        counts = (out_of(total(chosen, each), total(chosen, "images")) for each in columns)
        yield [label, "none" if is_copy else "all", *counts]


@table
def real_scenes():
    calls = {
        "scan": "`scan`",
        "scan, colour and QR codes": '`scan(kinds=("cqc", "qr"))`',
        "scan, quick": '`scan(effort="quick")`',
        "zxing-cpp, once": "zxing-cpp, run once",
        "no code: decode": "`decode`, with no code",
        "no code: decode, colour and QR codes": '`decode(kinds=("cqc", "qr"))`, with no code',
        "no code: decode, quick": '`decode(effort="quick")`, with no code',
    }
    rows = load_table("real_scenes")
    (once,) = where(rows, case="zxing-cpp, once")
    yield ["Call", "Codes read", "Mean time", "Over one run of zxing-cpp", "Over three"]
    for row in rows:
        has_codes = row["read"] is not None
        yield [
            calls.get(row["case"], row["case"]),
            row["read"] if has_codes else "–",
            f"{significant(row['ms'])} ms",
            significant(row["ms"] / once["ms"]) if has_codes else "–",
            significant(row["ratio"]),
        ]


@table
def zxing_wasm():
    yield ["Library", "Codes read", "Mean time", "Ratio", "Compressed size"]
    for row in load_table("zxing_wasm"):
        time, size = f"{significant(row['ms'])} ms", f"{row['gzip_kb']:.0f} kB"
        yield [code(row["library"]), row["read"], time, significant(row["ratio"]), size]


@table
def page_transfer():
    yield [
        "Density",
        "Pictures a second",
        "File",
        "Transfers",
        "KB a second",
        "Slowest to fastest",
        "Frames dropped",
        "Cores",
    ]
    for row in load_table("page_transfer"):
        rate, least, most = (fixed(row[name], 0) for name in ("kb_per_second", "least", "most"))
        settings = code(row["density"]), row["picture_rate"], f"{row['file_bytes'] / 1e6:g} MB", row["rounds"]
        yield [*settings, rate, f"{least} to {most}", share(row["share_dropped"]), row["cores"]]


@table
def decoder_stages():
    rows = load_table("decoder_stages")
    sets = [where(rows, set=name) for name in ("real", "simulated")]
    yield ["Reader", *(f"{capital(each[0]['set'])}, of {each[0]['captures']}" for each in sets), "Wrong"]
    for name in distinct(rows, "decoder"):
        reads = (next((row["read"] for row in where(each, decoder=name)), "–") for each in sets)
        yield [name if " " in name else code(name), *reads, total(where(rows, decoder=name), "wrong")]


@table
def decoder_speed():
    yield ["Case", "cqc", "Peer", "Ratio"]
    for row in load_table("decoder_speed"):
        yield [
            row["case"],
            *(f"{significant(row[each])} {row['unit']}" for each in ("cqc", "peer")),
            significant(row["ratio"]),
        ]


@table
def ean13_photos():
    rows = [row for row in load_table("ean13") if row["read"] is not None]
    yield [
        *("Photos", "Read by cqc", "Of those, in `ean13-5`", "By zxing-cpp", "By zbar"),
        *("Wrong reads by each of the three", "cqc's time, as a multiple of zxing-cpp's"),
    ]
    for images in distinct(rows, "images"):
        ours, *others = readers = [
            where(rows, images=images, reader=name)[0] for name in ("cqc", "zxing-cpp", "zbar")
        ]
        wrong = ", ".join(str(row["wrong"]) for row in readers)
        yield [
            capital(images),
            ours["read"],
            ours["ean13-5"],
            *(row["read"] for row in others),
            wrong,
            significant(ours["time"]),
        ]


@table
def ean13_elsewhere():
    yield ["ZXing's images", "Barcodes that cqc finds", "cqc's time, as a multiple of zxing-cpp's"]
    for pattern, words in {"falsepositives*": "47 with no code", "qrcode-*": "179 of QR codes"}.items():
        (row,) = where(load_table("ean13"), images=pattern, reader="cqc")
        yield [words, row["wrong"], significant(row["time"])]


@table
def ean13_misreads():
    words = {
        "blur": "A blur of 0.5 to 2.4 modules",
        "noise": "Noise of 15 to 70 grey levels",
        "perspective": "Perspective that moves the corners by up to 10 to 30%",
        "small": "0.7 to 1.4 pixels a module",
        "covered": "Partly covered",
        "other symbologies": "Another kind: EAN-8, UPC-E, Code 128, Code 39, Code 93, ITF or DataBar",
    }
    yield ["Hardship", "Photos", "Read by cqc", "Wrong", "Read by zxing-cpp", "Wrong"]
    for row in load_table("ean13_misreads"):
        hardship, *counts = row.values()
        yield [words.get(hardship, hardship), *counts]


@value
def startup():
    (row,) = where(load_table("startup"), process="cqc decode")
    return fixed(row["clock_ratio"], 1)


@table
def binarisers():
    rows = [row for row in where(load_table("binarisation"), group="total") if row["paper_share"] is not None]
    yield ["Binariser", "EAN-13", "3×3", "5×5", "QR", "3×3", "5×5"]
    for method in distinct(rows, "method"):
        cells = (
            where(rows, method=method, kind=kind, sharpen=size)
            for kind in ("ean13", "qr")
            for size in (0, 3, 5)
        )
        shares = (
            "".join(
                f"{100 * row['read'] / row['images']:.0f} ({100 * row['paper_share']:.0f})" for row in cell
            )
            for cell in cells
        )
        yield [code(method), *shares]


def _qr_photos(method):
    """Each folder's row, and then that of the blurred copies."""
    return [
        row for row in where(load_table("binarisation"), kind="qr", method=method) if row["group"] != "total"
    ]


@table
def qr_photos():
    def counts(method, column):
        *folders, blurred = _qr_photos(method)
        return [*(row[column] for row in folders), f"**{total(folders, column)}**", blurred[column]]

    yield ["QR photos read", "`qrcode-1`", 2, 3, 4, 5, 6, "all six", "blurred"]
    yield ["out of", *counts("default", "images")]
    for method, words in {"default": "cqc", "zxing-cpp": "zxing-cpp", "zbar": "zbar"}.items():
        yield [words, *counts(method, "read")]


@table
def qr_times():
    yield ["From", "cqc", "zxing-cpp", "Photos", "cqc (ms)", "zxing-cpp (ms)", "Ratio"]
    for row in load_table("binarisation_times"):
        times = (significant(row[name]) for name in ("cqc_ms", "zxing_ms", "median_ratio"))
        yield [row["from"], code(row["cqc"]), row["zxing-cpp"], row["images"], *times]


@table
def fountain():
    yield [
        "File",
        "Spare packets",
        "Time to send",
        "Time to receive",
        "Peak memory to receive, over the file's size",
    ]
    for row in load_table("fountain"):
        spare = max(value for name, value in row.items() if name.startswith("spare_percent"))
        ratios = (
            row[name] for name in ("sending_over_zlib", "receiving_over_zlib", "receiving_memory_over_file")
        )
        yield [f"{significant(row['bytes'] / 1e6)} MB", f"{spare:.1f}%", *(fixed(each, 1) for each in ratios)]


def _sweep_speeds(ending):
    """By classifier."""
    measures = ((*row["measure"].partition(": ")[::2], row["value"]) for row in load_table("sweep_speed"))
    return {name: value for name, what, value in measures if what == ending and " " not in name}


@table
def sweep_speed():
    yield ["Classifier", "Frames a second", "Frames a second of the plain loop", "Ratio"]
    columns = [
        _sweep_speeds(each)
        for each in ("frames a second", "frames a second of the plain loop", "times the plain loop")
    ]
    for name in columns[0]:
        yield [code(name), *(significant(column[name]) for column in columns)]


@table
def classifier_costs():
    yield ["Classifier", "Milliseconds a symbol above `threshold`"]
    for name, cost in sorted(
        _sweep_speeds("ms a symbol above a threshold").items(), key=lambda pair: pair[1]
    ):
        yield [code(name), significant(max(cost, 0), 1)]


@table
def sweep_resources():
    values = {row["measure"]: row["value"] for row in load_table("sweep_speed")}
    yield ["Measure", "Value"]
    for frames in (1000, 10_000):
        yield [
            f"Memory allocated at the peak of {frames:,} frames",
            f"{values[f'MB allocated at the peak of {frames} frames']:.0f} MB",
        ]
    yield ["Two workers' speed, as a multiple of one's", fixed(values["two workers: times one"], 1)]


@table
def interval_coverage():
    rows = load_table("interval_coverage")
    yield ["Sweep", "Seeds", "Threshold: covered", "Median width", "Gain: covered", "Median width", "Warned"]
    for case in distinct(rows, "case"):
        pair = [where(rows, case=case, estimate=name)[0] for name in ("crossing", "gain")]
        cells = (cell for row in pair for cell in (share(row["covered"]), f"{row['median_width_db']:.2f} dB"))
        yield [case, pair[0]["sweeps"], *cells, share(pair[0]["warned"])]


@table
def headline():
    """In each row, zxing-cpp's reads and its time come from one call."""
    yield [
        "Images",
        "Kind",
        "zxing-cpp runs",
        "cqc reads",
        "zxing-cpp reads",
        "Time, as a multiple of zxing-cpp's",
    ]
    yield from _colour_headlines("on each channel")
    yield from _plain_headlines("once")


def _colour_headlines(runs):
    for kind, words in {
        "real": "captures of colour codes, already cut into squares",
        "simulated": "photos of small colour prints",
    }.items():
        ours, theirs = (
            where(load_table("decoder_stages"), set=kind, decoder=name)[0]
            for name in ("the whole reader", "zxing-cpp on each channel")
        )
        yield [f"{ours['captures']} {words}", kind, runs, ours["read"], theirs["read"], ""]
    ratios = {
        row["case"]: significant(row["ratio"])
        for name in ("decoder_speed", "real_scenes")
        for row in load_table(name)
    }
    small, large = (ratios[f"unreadable 1080p, version {version}"] for version in (10, 25))
    empty = f'{ratios["no code: decode"]}, or {ratios["no code: decode, quick"]} with `effort="quick"`'
    yield ["A clear colour code in a 1080p frame", "simulated", runs, "", "", ratios["read 1080p"]]
    yield ["An unreadable one", "simulated", runs, "", "", f"{small} at version 10, {large} at 25"]
    yield ["Scenes with no code in them", "real", runs, "", "", empty]


def _plain_headlines(runs):
    scenes = {row["case"]: row for row in load_table("real_scenes")}
    ours, theirs = scenes["scan"], scenes["zxing-cpp, once"]
    usual, only_qr = (
        significant(scenes[each]["ms"] / theirs["ms"]) for each in ("scan", "scan, colour and QR codes")
    )
    times = f'{usual}, or {only_qr} with `kinds=("cqc", "qr")`'
    yield [
        f"{ours['codes']} plain QR codes in 54 scenes",
        "real",
        runs,
        ours["read"],
        theirs["read"],
        times,
    ]

    ours, theirs = (_qr_photos(method)[:-1] for method in ("default", "zxing-cpp"))
    timed = where(load_table("binarisation_times"), **{"from": "pixels"})
    every, first = (
        significant(row["median_ratio"])
        for row in (*where(timed, cqc="scan"), *where(timed, **{"zxing-cpp": "first QR code"}))
    )
    reads = total(ours, "read"), total(theirs, "read")
    yield [f"{total(ours, 'images')} photos of plain QR codes", "real", runs, *reads, every]
    yield ["The same, if both stop at the first code", "real", runs, "", "", first]

    ours, theirs = (
        where(load_table("ean13"), images="as published", reader=name)[0] for name in ("cqc", "zxing-cpp")
    )
    yield [
        "157 photos of EAN-13 barcodes",
        "real",
        runs,
        ours["read"],
        theirs["read"],
        significant(ours["time"]),
    ]
