import csv
import io
import os
import re
import warnings
from pathlib import Path

import pytest

from cqc import sweep
from cqc.sweep.planning.point import READER_REVISION

GOLDEN = Path(__file__).parents[1] / "golden" / "sweep_format_1.csv"
SETTINGS = {
    "channel": {"=café": "contrast(factor=1) | colour_noise(psnr_db=12)"},
    "vary": {"contrast.factor": [0.5, 1]},
    "classifier": "threshold",
    "reader": "errors-only,none",
    "seed": 3,
    "frames": 20,
}


def table():
    return list(csv.reader(GOLDEN.read_text("utf-8").splitlines()))


def saved(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def each_cell(change):
    return [[change(cell) for cell in row] for row in table()]


def edited(column, value):
    rows = table()
    rows[1][rows[0].index(column)] = value
    return saved(rows)


def test_the_stored_format_is_read_and_its_rows_can_be_rerun(tmp_path):
    stored = sweep.load(GOLDEN)
    assert stored[0]["channel_name"] == "=café"
    rerun = sweep.run(**SETTINGS, output=tmp_path / "out.csv")
    for new, old in zip(rerun, stored, strict=True):
        for name in set(table()[0]) - {"software"}:
            assert new[name] == (
                pytest.approx(old[name], rel=1e-4) if type(old[name]) is float else old[name]
            )
    assert (tmp_path / "out.csv").read_text("utf-8").startswith(",".join(table()[0]))


RESAVED = {
    "BOM and CRLF": lambda: saved(table(), "utf-8-sig"),
    "UTF-16 with tabs": lambda: saved(table(), "utf-16", delimiter="\t"),
    "all quoted": lambda: saved(table(), quoting=csv.QUOTE_ALL),
    "decimal commas": lambda: saved(each_cell(lambda cell: re.sub(r"^(\d+)\.", r"\1,", cell)), delimiter=";"),
    "thousands": lambda: saved(each_cell(lambda cell: f"{int(cell):,}" if cell.isdigit() else cell)),
    "two decimals": lambda: saved(each_cell(lambda cell: f"{cell}.00" if cell.isdigit() else cell)),
    "no apostrophe": lambda: saved(each_cell(lambda cell: cell.removeprefix("'"))),
    "title and blanks": lambda: saved([["My sweep"], [], *table(), ["", "", ""]]),
    "columns reversed": lambda: saved(row[::-1] for row in table()),
    "joined to itself": lambda: saved(table() * 2),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_file_saved_again_reads_the_same(form, tmp_path):
    (path := tmp_path / "again.csv").write_bytes(RESAVED[form]())
    assert sweep.load(path) == sweep.load(GOLDEN)


def test_a_code_page_is_guessed_aloud(tmp_path):
    (path := tmp_path / "again.csv").write_bytes(saved(table(), "cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert sweep.load(path) == sweep.load(GOLDEN)


def test_resuming_keeps_a_column_of_notes(tmp_path):
    path = tmp_path / "out.csv"
    sweep.run(**SETTINGS, output=path)
    header, *rows = csv.reader(path.read_text("utf-8").splitlines())
    path.write_bytes(saved([[*header, "Notes"], *([*row, "see, this"] for row in rows)], delimiter=";"))
    sweep.run(**SETTINGS | {"frames": 21}, output=path)
    assert {(row["frames"], row["Notes"]) for row in sweep.load(path)} == {(21, "see, this")}


def test_a_dotted_column_is_a_note_unless_it_is_a_parameter(tmp_path):
    header, *rows = table()
    (path := tmp_path / "out.csv").write_bytes(saved([[*header, "lab.Note"], *([*row, "7"] for row in rows)]))
    sweep.run(**SETTINGS | {"frames": 21}, output=path)
    sweep.run("jpeg(quality=9)", vary={"jpeg.quality": 50}, classifier="none", frames=1, output=path)
    stored = [(row["lab.Note"], row["contrast.factor"], row["jpeg.quality"]) for row in sweep.load(path)]
    assert stored == [("7", 0.5, None), ("7", 1, None)] * 2 + [("", None, 50)]


def test_units_and_totals_are_kept_and_not_counted(tmp_path):
    header, *rows = table()
    units, totals = ["", "", "", "(dB)"], ["Total", "", "", "", "", "80"]
    (path := tmp_path / "out.csv").write_bytes(saved([header, units, *rows, totals]))
    with pytest.warns(UserWarning, match="line [27] is not counted"):
        assert sweep.load(path) == sweep.load(GOLDEN)
        sweep.run(**SETTINGS | {"frames": 21}, output=path)
    _, first, *_, last = csv.reader(path.read_text("utf-8").splitlines())
    assert (first[:4], last[:6]) == (units, totals)


def test_the_first_releases_textbook_rows_are_extended(tmp_path):
    (path := tmp_path / "out.csv").write_bytes(GOLDEN.read_bytes())
    resumed, whole = (sweep.run(**SETTINGS | {"frames": 22}, output=each) for each in (path, None))
    assert [row["confusion"] for row in resumed] == [row["confusion"] for row in whole]


REVISION_1 = GOLDEN.with_name("sweep_revision_1.csv")
REVISED = {"channel": "covariance", "psnr_db": "12,13", "classifier": "adaptive,euclidean", "frames": 4}


def kept(rows):
    return [(row["classifier"], row["reader_revision"], row["frames"], row["confusion"]) for row in rows]


@pytest.mark.parametrize("more", [{"frames": 5}, {"psnr_db": "12:14"}])
def test_an_earlier_readers_rows_are_kept_and_counted_again(more, tmp_path):
    (path := tmp_path / "out.csv").write_bytes(REVISION_1.read_bytes())
    with pytest.warns(UserWarning, match="revision 1 of the reader .* start again in new rows"):
        resumed = sweep.run(**REVISED | more, output=path)
    assert kept(resumed) == kept(sweep.run(**REVISED | more))
    assert sorted(kept(sweep.load(path)), key=str) == sorted(
        kept(sweep.load(REVISION_1)[:2] + resumed), key=str
    )
    legend = [text.get_text() for text in sweep.plot(path).axes[0].get_legend().get_texts()]
    assert legend == [
        "adaptive, reader_revision 1",
        "euclidean",
        f"adaptive, reader_revision {READER_REVISION}",
    ]
    with warnings.catch_warnings(action="error"):
        assert kept(sweep.run(**REVISED | more, output=path)) == kept(resumed)


def test_a_sweep_that_an_earlier_reader_finished_is_given_as_it_is(tmp_path):
    (path := tmp_path / "out.csv").write_bytes(REVISION_1.read_bytes())
    with pytest.warns(UserWarning, match="they are finished"):
        rows = sweep.run(**REVISED, output=path)
    assert (rows, path.read_bytes()) == (sweep.load(REVISION_1), REVISION_1.read_bytes())
    assert [row["reader_revision"] for row in rows] == [1, 1, None, None]


@pytest.mark.parametrize("label", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", "'quoted", 'a,"b"\r=c'])
def test_a_label_is_never_a_formula(label, tmp_path):
    sweep.run({label: "clean"}, classifier="none", frames=1, output=(path := tmp_path / "out.csv"))
    with path.open(newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)
    assert sweep.load(path)[0]["channel_name"] == label


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"name,age\nA,3\n", "not a sweep's CSV"),
        (lambda: bytes(range(256)), "not a sweep's CSV"),
        (lambda: GOLDEN.read_bytes()[:-60], "line 5: the column format_version is missing"),
        (lambda: edited("format_version", "2"), "line 2: it has format 2"),
        (lambda: edited("frames", "many"), "line 2: frames must be a whole number, not 'many'"),
        (lambda: edited("frames", "21"), "line 2: frames disagrees"),
        (lambda: edited("bit_errors", "1.0E+04"), "line 2: bit_errors disagrees"),
        (lambda: edited("reads", "21"), "line 2: reads disagrees"),
        (lambda: edited("software", "cqc 0.0.1"), "begun by cqc 0.0.1"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_left_alone(content, message, tmp_path):
    (path := tmp_path / "out.csv").write_bytes(content())
    with pytest.raises(ValueError, match=message):
        sweep.run(**SETTINGS | {"frames": 30}, output=path)
    assert path.read_bytes() == content()
    assert len(sweep.run(**SETTINGS | {"frames": 1}, output=path, resume=False)) == len(sweep.load(path)) == 4


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    sweep.run(**SETTINGS, output=(path := tmp_path / "out.csv"))
    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        sweep.run(**SETTINGS | {"frames": 30}, output=path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.fixture
def hold(monkeypatch):
    """Refuses so many renames onto a file, as Windows does while another program has it open."""
    rename = os.replace
    monkeypatch.setattr("cqc.sweep.storing.table._PAUSE_SECONDS", 0)

    def start(path, times):
        refusals = iter(range(times))

        def replace(source, target):
            if Path(target) == path and next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            rename(source, target)

        monkeypatch.setattr("os.replace", replace)

    return start


@pytest.mark.parametrize("times", [1, 20])
def test_a_file_that_is_held_for_a_while_is_saved_when_it_is_free(times, hold, tmp_path):
    sweep.run(**SETTINGS, output=(path := tmp_path / "out.csv"))
    hold(path, times)
    sweep.run(**SETTINGS | {"frames": 30}, output=path)
    assert ({row["frames"] for row in sweep.load(path)}, list(tmp_path.iterdir())) == ({30}, [path])


def test_rows_go_beside_a_file_that_stays_held(hold, tmp_path, monkeypatch):
    monkeypatch.setattr("cqc.sweep.storing.table._PATIENCE_SECONDS", 0)
    sweep.run(**SETTINGS, output=(path := tmp_path / "out.csv"))
    (tmp_path / "out-2.csv").write_text("someone's")
    hold(path, 1000)
    with pytest.warns(UserWarning, match="close it there"), pytest.raises(OSError, match=r"as .*out-3\.csv"):
        sweep.run(**SETTINGS | {"frames": 30}, output=path)
    assert [sweep.load(each)[0]["frames"] for each in (path, tmp_path / "out-3.csv")] == [20, 30]
