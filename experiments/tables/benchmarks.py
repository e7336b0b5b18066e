"""The tables of the benchmarks. A case that has no words here goes by its name in the CSV."""

from experiments.common import load_table, where
from experiments.tables.cells import capital, code, distinct, fixed, out_of, share, significant, total

TABLES = []


def table(make):
    TABLES.append(make)
    return make


@table
def never_wrong():
    rows, outcomes = load_table("never_wrong"), ("whole", "partial", "nothing", "wrong")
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
    yield ["Fault", "Read whole", "Some layers", "Nothing", "Wrong"]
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
    yield ["Images", "Should be", "cqc", "zxing-cpp"]
    for family in distinct(rows, "family"):
        chosen, is_copy = where(rows, family=family), family.startswith("grey copy")
        label = (
            f"A colour code's {family}" if is_copy else words.get(family, capital(family.replace("_", " ")))
        )
        counts = (
            out_of(total(chosen, f"plain_by_{each}"), total(chosen, "images")) for each in ("cqc", "zxing")
        )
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
    yield ["Call", "Codes read", "Mean time", "Ratio"]
    for row in load_table("real_scenes"):
        read = "–" if row["read"] is None else row["read"]
        yield [
            calls.get(row["case"], row["case"]),
            read,
            f"{significant(row['ms'])} ms",
            significant(row["ratio"]),
        ]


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
    stages, scenes = load_table("decoder_stages"), {row["case"]: row for row in load_table("real_scenes")}
    yield ["Images", "Kind", "cqc reads", "zxing-cpp reads", "Time, as a multiple of zxing-cpp's"]
    for kind, words in {
        "real": "captures of colour codes, already cut into squares",
        "simulated": "photos of small colour prints",
    }.items():
        ours, theirs = (
            where(stages, set=kind, decoder=name)[0]
            for name in ("the whole reader", "zxing-cpp on each channel")
        )
        yield [f"{ours['captures']} {words}", kind, ours["read"], theirs["read"], ""]
    (clear,) = where(load_table("decoder_speed"), case="read 1080p")
    yield ["A clear colour code in a 1080p frame", "simulated", "", "", significant(clear["ratio"], 1)]
    ours, theirs = scenes["scan"], scenes["zxing-cpp, once"]
    yield [
        f"{ours['codes']} plain QR codes in 54 scenes",
        "real",
        ours["read"],
        theirs["read"],
        significant(ours["ratio"]),
    ]
    usual, quick = (significant(scenes[f"no code: decode{each}"]["ratio"]) for each in ("", ", quick"))
    yield [
        "The same scenes with no code in them",
        "real",
        "",
        "",
        f'{usual}, or {quick} with `effort="quick"`',
    ]
    ours, theirs = (_qr_photos(method)[:-1] for method in ("default", "zxing-cpp"))
    (timed,) = where(load_table("binarisation_times"), cqc="scan", **{"from": "pixels"})
    reads = total(ours, "read"), total(theirs, "read")
    yield [
        f"{total(ours, 'images')} photos of plain QR codes",
        "real",
        *reads,
        significant(timed["median_ratio"]),
    ]
    ours, theirs = (
        where(load_table("ean13"), images="as published", reader=name)[0] for name in ("cqc", "zxing-cpp")
    )
    yield ["157 photos of EAN-13 barcodes", "real", ours["read"], theirs["read"], significant(ours["time"])]
