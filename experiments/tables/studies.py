"""The tables of the studies."""

import math
import warnings

import numpy as np

from cqc import sweep
from experiments.common import STANDARD_READERS, halfway, load_sweep, load_table, passing, where
from experiments.studies import (
    baselines,
    ber_by_layer,
    colour_or_plain,
    fitted_channel,
    goodput,
    information,
    label_size,
    open_questions,
    thesis_ber,
    thesis_frr,
    variants,
)
from experiments.tables.cells import (
    capital,
    code,
    distinct,
    estimate,
    fixed,
    out_of,
    share,
    significant,
    total,
)

TABLES, VALUES = [], []


def table(make):
    TABLES.append(make)
    return make


def value(make):
    VALUES.append(make)
    return make


def _gain(rows, baseline):
    with warnings.catch_warnings(action="ignore"):
        return estimate(sweep.gain(rows, baseline, 1e-3), 2)


@table
def colour_or_plain_widths():
    rows = where(load_table("colour_or_plain"), parameter=None)
    yield ["Payload", "Channel", "Frames a point", *map(capital, colour_or_plain.READER_LOOKS)]
    for size in distinct(rows, "payload_bytes"):
        for preset in distinct(rows, "preset"):
            chosen = where(rows, payload_bytes=size, preset=preset)
            widths = (
                halfway(where(chosen, reader=each), "width_px") for each in colour_or_plain.READER_LOOKS
            )
            yield [
                f"{size} bytes",
                code(preset),
                chosen[0]["frames"],
                *(estimate(each, 0) for each in widths),
            ]


@table
def bytes_against_tilt():
    rows = load_table("bytes_against_tilt")
    yield ["Tilt", "Frames a version", "Colour", "Black and white", "Ratio"]
    for tilt in distinct(rows, "tilt_deg"):
        colour, plain = (
            where(rows, tilt_deg=tilt, reader=each)[0]
            for each in (colour_or_plain.COLOUR, colour_or_plain.PLAIN)
        )
        ratio = fixed(colour["bytes"] / plain["bytes"], 1) if plain["bytes"] else "–"
        yield [f"{tilt}°", colour["frames"], f"{colour['bytes']:,} bytes", f"{plain['bytes']:,} bytes", ratio]


@table
def bits_a_module():
    rows, limits = load_sweep("information"), load_table("information_limit")
    kept = (f"Kept by `{name}`" for name in information.CLASSIFIERS)
    yield ["Channel", "Pixels a module", "Allowed", *kept, "Delivered", "Delivered in black and white"]
    for limit in where(limits, scale=(2, 3, 4)):
        chosen = where(rows, channel_name=limit["preset"], scale=limit["scale"])
        soft = [where(chosen, classifier=name, reader="none")[0] for name in information.CLASSIFIERS]
        best = [
            information.delivered(where(chosen, colours=each), limit["scale"])
            for each in ("pure", information.PLAIN)
        ]
        yield [
            *(code(limit["preset"]), limit["scale"], fixed(limit["bits"], 2)),
            *(fixed(row["soft_information"], 2) for row in soft),
            *(f"{row['bits']:.2f} at {row['error']}" if row["bits"] else "0" for row in best),
        ]


@table
def usual_baselines():
    rows = load_sweep("baselines")
    yield [
        "Classifier",
        "PSNR in dB for a BER of 0.001 in correlated noise",
        "BER in print at 24 dB",
        "First read rate there",
    ]
    for name in baselines.CLASSIFIERS:
        needed = passing(where(rows, classifier=name, channel_name="covariance"), 1e-3)
        (printed,) = where(rows, classifier=name, channel_name="print", psnr_db=24)
        yield [code(name), estimate(needed, 1), significant(printed["ber"]), share(printed["frr"])]


@table
def layers():
    rows = load_sweep("ber_by_layer")
    yield ["PSNR in dB for a BER of 0.01", *map(capital, ber_by_layer.LAYERS)]
    for title, (name, *_) in ber_by_layer.CASES.items():
        needs = (
            passing(where(rows, channel_name=name), 0.01, y=f"ber_{each}") for each in ber_by_layer.LAYERS
        )
        yield [title, *(estimate(each, 1) for each in needs)]


@table
def best_levels():
    rows = list(map(goodput.with_goodput, load_sweep("goodput")))
    yield ["PSNR", "Best level without soft decoding", "Best level with it"]
    for psnr_db in reversed(goodput.PSNR_DB):
        curves = (where(rows, reader=reader, psnr_db=psnr_db) for reader in goodput.READERS.values())
        best = [max(curve, key=lambda row: row["goodput"]) for curve in curves]
        cells = (
            f"{row['error']}, {row['goodput']:.0f} bytes" if row["reads"] else "nothing reads" for row in best
        )
        yield [f"{psnr_db} dB", *cells]


@table
def unequal_levels():
    rows = list(map(goodput.with_goodput, load_sweep("unequal_levels")))
    yield ["Channel", "Decoding", "Best equal level", "Best mix", "The mix gains"]
    for setting in dict.fromkeys(
        (row["reader"], row["channel_name"], row["psnr_db"], row["scale"]) for row in rows
    ):
        reader, name, psnr_db, scale = setting
        chosen = where(rows, reader=reader, channel_name=name, psnr_db=psnr_db, scale=scale)
        equal, mixed = (
            max(where(chosen, error=levels), key=lambda row: row["goodput"])
            for levels in (goodput.EQUAL, goodput.MIXED)
        )
        # Where nearly nothing reads, or level L always does, there is nothing to choose.
        if equal["frr"] > 0.25 and (equal["error"], equal["frr"]) != ("L", 1):
            yield [
                f"`print`, {scale} pixels a module" if name == "print" else f"Press inks, {psnr_db:g} dB",
                "soft" if reader == "native" else "errors only",
                *(f"{row['error']}, {row['goodput']:.0f}" for row in (equal, mixed)),
                fixed(100 * (mixed["goodput"] / equal["goodput"] - 1), 0) + "%",
            ]


@table
def label_widths():
    rows = load_table("label_size")
    yield [
        "Payload",
        "Version",
        "Press, phone close",
        "Office printer, phone close",
        "Office printer, phone farther away",
    ]
    for size in distinct(rows, "payload_bytes"):
        chosen = [
            where(rows, payload_bytes=size, printer=printer, camera=camera)[0]
            for printer, camera in label_size.SITUATIONS
        ]
        widths = (f"{math.ceil(row['width_mm'])} mm ({row['module_mm']:g})" for row in chosen)
        yield [f"{size:,} bytes", chosen[0]["version"], *widths]


@table
def stream_rates():
    rows = where(load_table("stream_rate"), picture_rate=15)
    densities = distinct(rows, "density")
    yield ["Camera", "Films", *(f"{capital(name)} density, KB a second" for name in densities)]
    for camera in distinct(rows, "camera"):
        chosen = [where(rows, camera=camera, density=name)[0] for name in densities]
        rates = (
            f"{row['kb_per_second']:.0f}"
            + ("" if row["most"] - row["least"] < 1 else f" ({row['least']:.0f} to {row['most']:.0f})")
            for row in chosen
        )
        yield [camera, "{films} of {seconds} s, through `{channel}`".format(**chosen[0]), *rates]


@table
def clusters():
    yield ["PSNR", "Colour shift", "Cluster spread", "Least distance between clusters"]
    for row in sorted(load_sweep("thesis_clusters"), key=lambda row: -row["psnr_db"]):
        measures = (row[name] for name in ("colour_shift", "cluster_spread", "least_distance"))
        yield [f"{row['psnr_db']:g} dB", *map(significant, measures)]


@table
def thesis_gains():
    rows = load_sweep("thesis_ber")
    yield ["Gain", "Thesis", "`covariance`", "Not clipped", "Shifts toward black", "`gaussian`"]
    for better, worse, thesis in (
        ("euclidean", "none", "1.5"),
        ("mahalanobis-true", "none", "2"),
        ("mahalanobis", "none", ""),
        ("adaptive", "none", ""),
        ("mahalanobis-true", "euclidean", "0.5 to 0.7"),
        ("kmeans", "euclidean", "under 0.2"),
    ):
        pairs = (
            [thesis_ber.curves(rows, classifier=name, **case) for name in (better, worse)]
            for case in thesis_ber.CASES.values()
        )
        yield [f"`{better}` over `{worse}`", thesis, *(_gain(*pair) for pair in pairs)]


@table
def thesis_sizes():
    rows = load_sweep("thesis_ber")
    yield ["Gain in dB of 86×86 over 43×43", "Thesis", "Only the palette averaged", "Every module averaged"]
    for name, thesis in {"none": 0.25, "euclidean": 0.5, "mahalanobis-true": 0.5}.items():
        small, *large = (
            thesis_ber.curves(rows, classifier=name, **size)
            for size in ({}, thesis_ber.LARGE, thesis_ber.AVERAGED)
        )
        yield [code(name), thesis, *(_gain(each, small) for each in large)]


@table
def thesis_reads():
    rows = load_sweep("thesis_frr")
    yield ["Reader", *map(code, thesis_frr.CLASSIFIERS), "Wrong reads, at both sizes"]
    for reader, words in {"zxing": "zxing-cpp", "zbar": "zbar", "native": "Soft decoding"}.items():
        chosen = where(rows, reader=reader)
        needs = (
            passing(where(chosen, scale=1, classifier=name), 0.5, y="frr") for name in thesis_frr.CLASSIFIERS
        )
        yield [
            words,
            *(estimate(each, 1) for each in needs),
            out_of(total(chosen, "wrong_reads"), total(chosen, "frames")),
        ]


@table
def hazards():
    rows = load_sweep("open_questions")
    yield ["Half the frames read at", *map(code, open_questions.CLASSIFIERS)]
    for title, label in zip(open_questions.QUESTIONS, open_questions.XLABELS, strict=True):
        chosen, cells = where(rows, channel_name=open_questions.name_of(title)), []
        for curve in (where(chosen, classifier=name) for name in open_questions.CLASSIFIERS):
            missing = "reads throughout" if curve[0]["frr"] > 0.5 else "never reads"
            cells.append(estimate(passing(curve, 0.5, y="frr"), 0 if "JPEG" in title else 2, missing))
        yield [label, *cells]


@table
def masks():
    rows = where(load_sweep("open_questions"), channel_name="Inks")
    yield ["Masks", "Read"]
    for mask in open_questions.MASKS:
        yield [code(mask), out_of(*(total(where(rows, mask=mask), name) for name in ("reads", "frames")))]


@table
def green_layer():
    rows = load_table("variants_green")
    titles = {"clean": "Clean", "screen": "`screen`", "inks alone": "Press inks alone", "print": "`print`"}
    yield [
        "Code",
        *(f"{words}, of {where(rows, condition=name)[0]['frames']}" for name, words in titles.items()),
    ]
    for variant in distinct(rows, "variant"):
        cells = (
            [where(rows, variant=variant, condition=name, reader=reader)[0] for reader in STANDARD_READERS]
            for name in titles
        )
        yield [
            capital(variant),
            *(" / ".join(f"{100 * row['reads'] / row['frames']:.3g}" for row in cell) for cell in cells),
        ]


@table
def variant_widths():
    rows = load_table("variants")
    yield ["Variant", "Photos a point", *variants.PRESETS.values()]
    for variant in variants.VARIANTS:
        widths = (
            halfway(where(rows, preset=preset, reader=variant), "width_px") for preset in variants.PRESETS
        )
        yield [capital(variant), rows[0]["frames"], *(estimate(each, 0) for each in widths)]


@table
def shape_reads():
    rows = load_table("shape_code")
    words = {
        "every 15 degrees": "Turned in steps of 15°, with the styles taking turns",
        "shadow": "Half under a sharp shadow",
        "clutter": "With letters and loose glyphs as near as two glyph spacings to the outline",
        "screen": "Through the `screen` channel",
        "screen, 12 pixels apart": "The same, with glyphs 12 pixels apart",
        "print": "Through the `print` channel",
        "print, 12 pixels apart": "The same, with glyphs 12 pixels apart",
    }
    yield ["Condition", "Read", "Wrong"]
    for name in distinct(rows, "condition"):
        read, missed, wrong = (
            total(where(rows, condition=name), each) for each in ("read", "missed", "wrong")
        )
        label = words.get(name, capital(name).replace("damaged", "wiped out or blotted"))
        yield [label, out_of(read, read + missed + wrong), wrong]


@table
def shape_search():
    (row,) = load_table("shape_search")
    yield ["Images", "Shape codes found", "Mean time", "As a multiple of zxing-cpp's search for every format"]
    yield [row["images"], row["found"], f"{significant(row['ms'])} ms", significant(row["ratio"])]


@value
def stream_rate():
    (row,) = where(load_table("stream_rate"), camera="1080p", density="high", picture_rate=15)
    return fixed(round(row["kb_per_second"], -1), 0)


@value
def colour_over_plain():
    rows = load_table("bytes_against_tilt")
    colour, plain = (where(rows, reader=each) for each in (colour_or_plain.COLOUR, colour_or_plain.PLAIN))
    return fixed(total(colour, "bytes") / total(plain, "bytes"), 1)


@value
def phone_room():
    rows = where(load_table("variants"), preset="print")
    phone, pure = (halfway(where(rows, reader=name), "width_px") for name in ("phone", "pure"))
    return share(phone / pure - 1)


@table
def fits_on_unseen_photos():
    def within(rows, ours, theirs):
        judged = [row for row in rows if row[theirs] > fitted_channel.LOW_BER]
        return out_of(sum(1 / 1.5 <= row[ours] / row[theirs] <= 1.5 for row in judged), len(judged))

    rows = load_table("fitted_channel_unseen")
    yield [
        "Classifier",
        "The fit against its own photos",
        "The fit against unseen photos",
        "Its photos against unseen ones",
    ]
    for name in dict.fromkeys(row["classifier"] for row in rows):
        own = [row for row in rows if row["classifier"] == name]
        pairs = ("fitted_ber", "seen_ber"), ("fitted_ber", "unseen_ber"), ("seen_ber", "unseen_ber")
        yield [f"`{name}`", *(within(own, *pair) for pair in pairs)]


@table
def fitted_channels():
    rows = load_table("fitted_channel")
    yield [
        "Classifier",
        "`channel.fit`",
        "Of those with a real BER above 0.001",
        "Means and covariances only",
    ]
    for name, words in zip(
        fitted_channel.CLASSIFIERS,
        ("Euclidean", "Mahalanobis", "A linear equaliser, then Mahalanobis"),
        strict=True,
    ):
        real, *models = (
            fitted_channel.column(rows, name, source) for source in ("real", *fitted_channel.MODELS)
        )
        fitted, simple = (abs(np.log2(model / real)) <= 1 for model in models)
        yield [
            words,
            *(
                out_of(each.sum(), len(each))
                for each in (fitted, fitted[real > fitted_channel.LOW_BER], simple)
            ),
        ]
