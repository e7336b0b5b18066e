"""A user's own classifiers and stages in a sweep."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

import channel
from cqc import sweep
from cqc.palette import COLOUR_BITS


def at(level):
    return lambda colours, references: colours > level


class Grey(channel.ColourNoise):
    def act(self, frame):
        frame.values = np.full_like(frame.values, 0.5)


class Bypass(channel.Channel):
    def apply(self, image, seed=0):
        return super().apply(image * 0, seed)


@pytest.mark.parametrize("view", [{"reader": "native"}, {"grid": "detected", "scale": 3}])
def test_a_function_counts_as_our_own_does(view):
    ours, mine, other = sweep.run(psnr_db=12, classifier=["threshold", at(0.5), at(0.7)], frames=2, **view)
    assert (mine["classifier"], other["classifier"]) == ("<lambda>", "<lambda> (2)")
    assert ours["confusion"] == mine["confusion"] != other["confusion"]


def test_a_dict_names_ours_and_theirs_even_with_our_names(tmp_path):
    named = {"svm": SVC(C=0.01), "stock": "svm", "forest": RandomForestClassifier(3)}
    rows = sweep.run(classifier=named, frames=1, output=(path := tmp_path / "a.csv"))
    assert (
        [row["classifier"] for row in rows] == [row["classifier"] for row in sweep.load(path)] == list(named)
    )
    assert [row["classifier_id"][:4] for row in rows] == ["own:", "svm", "own:"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        at,
        lambda level: SVC(C=level),
        lambda level: KNeighborsClassifier(1).fit(COLOUR_BITS * level * 2, range(8)),
    ],
)
def test_a_sweep_resumes_with_the_same_classifier_and_never_with_another(make, tmp_path):
    path, first = tmp_path / "a.csv", make(0.5)
    for frames, same in enumerate([first, first, make(0.5)], 1):
        sweep.run(classifier={"mine": same}, frames=frames, output=path)
    with pytest.warns(UserWarning, match="a different classifier named mine"):
        sweep.run(classifier={"mine": make(0.6)}, frames=4, output=path)
    assert [row["frames"] for row in sweep.load(path)] == [3, 4]
    assert len(sweep.plot(path).axes[0].containers) == 2


def test_a_subclass_of_a_stage_is_run_and_kept_apart_from_its_parent(tmp_path):
    settings = {"psnr_db": 30, "classifier": "threshold", "frames": 2, "output": tmp_path / "a.csv"}
    (parent,), (grey,) = (sweep.run(each, **settings) for each in ("gaussian", channel.Channel([Grey(9)])))
    assert (parent["frr"], grey["frr"], grey["ber"]) == (1, 0, pytest.approx(0.5, abs=0.05))
    with pytest.raises(ValueError, match="build the channel in Python"):
        sweep.run(sweep.load(settings["output"])[1]["channel"])


def test_a_subclass_of_the_channel_is_refused():
    with pytest.raises(ValueError, match="not a Bypass"):
        sweep.run(Bypass())


def test_an_own_stages_parameter_is_swept_stored_and_plotted(tmp_path):
    @channel.as_stage
    def dim(image, rng, Gain=1.0):
        return image * Gain

    path, link = tmp_path / "a.csv", channel.Channel([dim()])
    sweep.run(link, vary={"dim.Gain": "0.4:1:0.6"}, classifier="threshold", frames=1, output=path)
    (line, *_), *_ = sweep.plot(path, y="frr").axes[0].containers
    assert line.get_xydata().tolist() == [[0.4, 0], [1, 1]]
