from functools import cache

import matplotlib
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import channel
import cqc
from cqc import sweep


@pytest.fixture(scope="module")
def rows():
    return sweep.run(psnr_db=[14, 12, 30], classifier="threshold,euclidean", frames=100)


def labels(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_rates_have_bars_and_a_point_with_no_errors_is_a_bound(rows):
    figure = sweep.plot(rows)
    (axes,) = figure.axes
    assert labels(figure) == ["threshold", "euclidean", "no errors: upper bound"]
    line, _, (bars,) = axes.containers[0]
    np.testing.assert_equal(line.get_xydata(), [[12, rows[1]["ber"]], [14, rows[0]["ber"]], [30, np.nan]])
    assert bars.get_segments()[0][:, 1] == pytest.approx([rows[1]["ber_low"], rows[1]["ber_high"]])
    bound = next(line for line in axes.lines if line.get_marker() == "v")
    assert bound.get_xydata()[0] == pytest.approx([30, 3.69 / rows[2]["bits"]], rel=0.4)


@pytest.mark.parametrize("place", [None, 13], ids=["band", "bar"])
def test_a_wide_interval_does_not_flatten_the_curves(rows, place):
    few = rows[1] | {"classifier": "few", "psnr_db": place, "ber_low": 1e-12}
    bottom = sweep.plot([*rows[:2], few]).axes[0].get_ylim()[0]
    assert rows[0]["ber"] / 20 < bottom < rows[0]["ber_low"]


def test_a_bound_is_looser_on_a_curve_whose_errors_cluster():
    link = "contrast(factor={uniform=[0.3, 1]}) | colour_noise(psnr_db=20)"
    rows = sweep.run(link, psnr_db=[20, 60], classifier="threshold", frames=30)
    bound = next(line for line in sweep.plot(rows).axes[0].lines if line.get_marker() == "v")
    assert bound.get_ydata()[0] > 10 * rows[1]["ber_high"]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_files_are_written_and_no_global_setting_changes(rows, suffix, start, tmp_path):
    before = dict.copy(matplotlib.rcParams)
    sweep.plot(rows, path := tmp_path / f"frr.{suffix}", y="frr", title=r"$\nonsense$ <script>")
    assert path.read_bytes().startswith(start)
    assert dict.copy(matplotlib.rcParams) == before


def test_two_channels_of_one_name_are_two_curves():
    rows = [
        row
        for link in ("gaussian", "covariance")
        for row in sweep.run({"_a": link}, psnr_db="9,10", frames=1)
    ]
    assert labels(sweep.plot(rows)) == ["adaptive", "adaptive (2)"]


def test_the_swept_number_is_the_axis():
    figure = sweep.plot(sweep.run(psnr_db=9, version="1:3", error="L,H", classifier="none", frames=1))
    assert (figure.axes[0].get_xlabel(), labels(figure)) == ("Version", ["error L", "error H"])


def test_measured_and_simulated_rates_stand_in_pairs_at_each_classifier():
    symbol, names = cqc.encode("In pairs", version=2), ["kmeans", "none"]
    photo = channel.load("gaussian").with_value("colour_noise.psnr_db", 8).apply(symbol.to_array(4)).image
    measured = sweep.measure(photo, symbol, classifier=names[::-1], reader="errors-only")
    simulated = sweep.run(psnr_db=12, version=2, classifier=names, frames=3)
    figure = sweep.plot(simulated + measured, x="classifier", y="frr")
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == names
    assert labels(figure) == ["gaussian", "photos (measured)"]
    ours, theirs = np.array(line_data(figure))
    assert (ours[:, 1].tolist(), ours[:, 0].round().tolist()) == ([row["frr"] for row in simulated], [0, 1])
    assert theirs[:, 0] - ours[:, 0] == pytest.approx(0.15, abs=0.1)


def test_failures_are_drawn_on_a_log_axis(rows):
    (axes,) = sweep.plot(rows[:3], y="failure_rate", theory=True).axes
    assert (axes.get_yscale(), axes.containers[0][0].get_ydata()[0]) == ("log", 1 - rows[1]["frr"])
    bound = next(line for line in axes.lines if line.get_marker() == "v")
    assert bound.get_xydata()[-1] == pytest.approx([30, 0.0362], rel=0.01)


@pytest.mark.parametrize("y", ["mutual_information", "least_distance", "soft_information"])
def test_long_words_stay_inside_a_small_figure(rows, y):
    figure = sweep.plot(
        rows, y=y, size=(3.5, 2.6), title="The rates of two classifiers in white noise, at version 5"
    )
    figure.draw_without_rendering()
    (axes,) = figure.axes
    for text in (axes.xaxis.label, axes.yaxis.label, axes.title):
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"y": "fer"}, "y must be"),
        ({"x": "nothing"}, "x must be"),
        ({"output": "a.csv"}, "must end in"),
        ({"labels": ["a"]}, "the 2 curves"),
        ({"size": (800, 600)}, "inches"),
    ],
)
def test_bad_requests_are_named(rows, settings, message):
    with pytest.raises(ValueError, match=message):
        sweep.plot(rows, **settings)


def line_data(figure):
    return [container[0].get_xydata().tolist() for container in figure.axes[0].containers]


def test_a_data_frame_draws_as_its_rows_do(rows, tmp_path):
    sweep.run(
        psnr_db="12,14", classifier="threshold,euclidean", frames=5, output=(path := tmp_path / "a.csv")
    )
    np.testing.assert_allclose(
        line_data(sweep.plot(pd.read_csv(path))), line_data(sweep.plot(path)), rtol=1e-6
    )
    frame = pd.DataFrame(rows)[["classifier", "psnr_db", "frr"]].assign(fer=lambda each: 1 - each.frr)
    figure = sweep.plot(frame, y="fer")
    assert (labels(figure), line_data(figure)[0][0]) == (["threshold", "euclidean"], [12, 1 - rows[1]["frr"]])


def test_a_measured_column_is_an_axis_along_which_curves_stay_whole(rows):
    figure = sweep.plot(rows, x="image_psnr_db", y="frr")
    assert labels(figure) == ["threshold", "euclidean"]
    assert [x for x, _ in line_data(figure)[0]] == sorted(row["image_psnr_db"] for row in rows[:3])


def test_words_and_size_are_the_callers_and_a_pdf_has_no_type_3_font(rows, tmp_path):
    words = {"title": "T", "xlabel": "X", "ylabel": "Y"}
    figure = sweep.plot(
        rows, tmp_path / "a.pdf", y="frr", size=(3.5, 2.5), labels={"euclidean": "E"}, **words
    )
    assert [getattr(figure.axes[0], f"get_{name}")() for name in words] == list(words.values())
    assert (labels(figure), *figure.get_size_inches()) == (["threshold", "E"], 3.5, 2.5)
    assert b"/Type3" not in (pdf := (tmp_path / "a.pdf").read_bytes()) and b"/FontFile2" in pdf


def test_a_classifier_keeps_its_colour(rows):
    together, alone = (sweep.plot(each).axes[0].containers for each in (rows, rows[3:]))
    assert together[0][0].get_color() != together[1][0].get_color() == alone[0][0].get_color()


@pytest.mark.parametrize("y", ["ber", "byte_error_rate", "frr", "goodput", "mutual_information"])
@pytest.mark.parametrize(
    "settings", [{"psnr_db": "11.8,12.2"}, {"psnr_db": "5.8,6.2", "scale": 2, "clip": False}]
)
def test_theory_meets_the_simulation(y, settings):
    figure = sweep.plot(simulated(**settings), y=y, theory=True)
    theory = figure.axes[0].lines[-1].get_xydata()[[0, -1]]
    assert theory == pytest.approx(
        np.array(line_data(figure)[0]), rel=0.25 if y in ("frr", "goodput") else 0.03
    )
    assert labels(figure)[-1] == "theory"


@cache
def simulated(**settings):
    return sweep.run(classifier="threshold", frames=150, **settings)


@pytest.mark.parametrize("settings", [{"channel": "covariance"}, {"scale": 2}, {"colours": "compatible"}])
def test_no_theory_is_drawn_where_none_holds(settings):
    with pytest.raises(ValueError, match="no theory curve"):
        sweep.plot(sweep.run(classifier="none", frames=1, **settings), theory=True)


def test_goodput_against_the_correction_level():
    figure = sweep.plot(sweep.run("clean", error="H,L", classifier="none", frames=1), x="error", y="goodput")
    assert line_data(figure) == [[[0, cqc.capacity(5, "L")], [3, cqc.capacity(5, "H")]]]


def test_levels_that_differ_between_layers_stand_as_words():
    rows = sweep.run("clean", error="H,llh,QQQ", classifier="none", frames=1)
    figure = sweep.plot(rows, x="error", y="goodput")
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == ["H", "LLH", "Q"]
    assert line_data(figure) == [[[0, 132], [1, 256], [2, 180]]]


def test_own_colours_and_long_labels_leave_room_for_the_curves(tmp_path):
    muted = [[(np.indices((2, 2, 2)).reshape(3, 8).T * 150 + dark).tolist()] for dark in (20, 40)]
    rows = sweep.run(psnr_db="8,9", colours=["pure", *muted], classifier="none", frames=1)
    assert labels(sweep.plot(rows)) == ["pure", "own colours 1", "own colours 2"]
    assert sweep.plot(rows, x="colours").axes[0].get_xticklabels()[2].get_text() == "own colours 2"
    for own in (None, {rows[2]["colours"]: "a label that goes on and on " * 3}):
        figure = sweep.plot(rows, path := tmp_path / "a.png", size=(3.5, 2.6), dpi=100, labels=own)
        (axes,) = figure.axes
        assert axes.get_position().width > 0.6
        assert axes.get_legend().get_window_extent().width < axes.bbox.width
    assert Image.open(path).size == (350, 260)


@pytest.mark.parametrize("settings", [{"dpi": 0}, {"dpi": 2400, "size": (50, 50)}])
def test_a_resolution_out_of_range_is_refused(rows, settings):
    with pytest.raises(ValueError, match="dpi"):
        sweep.plot(rows, **settings)
