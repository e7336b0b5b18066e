import matplotlib
import numpy as np
import pytest
from scipy.stats import norm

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


def test_a_crossing_is_where_theory_puts_it(rows):
    assert sweep.crossing(rows[:3], 0.01) == pytest.approx(20 * np.log10(2 * norm.isf(0.01)), abs=0.1)
    assert sweep.crossing(rows[:3], 1e-4) is None
    with pytest.raises(ValueError, match="one curve, not 2"):
        sweep.crossing(rows, 0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"y": "fer"}, "y must be"), ({"x": "classifier"}, "x must be"), ({"output": "a.csv"}, "must end in")],
)
def test_bad_requests_are_named(rows, settings, message):
    with pytest.raises(ValueError, match=message):
        sweep.plot(rows, **settings)
