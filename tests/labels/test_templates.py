import io

import pytest

import cqc
from cqc.labels.records import Fields, records_of
from cqc.labels.table import Wanted, table_of

ROW = {"Site": "Köln 2", "Asset ID": "a/b?{Site}", "Home": "https://example.org/x", "Mail": "a+b@example.org"}


def record(data="site", caption="site", phone=None, row=ROW):
    return records_of(table_of([row], Wanted([data])), Fields(data, [caption], phone))[1]


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ("{site}/{Asset ID}", "Köln 2/a/b?{Site}"),
        ('{{"at": "{Site}"}}', '{"at": "Köln 2"}'),
        ("https://example.org/{Site}", "https://example.org/K%C3%B6ln%202"),
    ],
)
def test_a_template_takes_the_rows_values_once(template, text):
    made = record(template, template)
    assert (made.data, made.caption) == (text, [text])


@pytest.mark.parametrize(
    ("template", "link"),
    [
        ("example.org/a/{Asset ID}", "example.org/a/a%2Fb%3F%7BSite%7D"),
        ("{Home}?at={Site}", "https://example.org/x?at=K%C3%B6ln%202"),
        ("mailto:{Mail}", "mailto:a+b@example.org"),
    ],
)
def test_values_are_escaped_in_a_link(template, link):
    assert record(phone=template).phone == link


def test_a_column_of_that_very_name_wins():
    assert record("{Site}", row=ROW | {"{Site}": "own"}).data == "own"


def test_only_a_caption_may_lack_a_value():
    assert record(caption="{Site} {Mail}", row=ROW | {"Mail": ""}).caption == ["Köln 2"]
    with pytest.raises(ValueError, match="row 1: the column 'Mail' is empty"):
        record("{Site} {Mail}", row=ROW | {"Mail": ""})


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        *(
            (f"{{{field}}}", "there is no column")
            for field in ("Tag", "0", "Site.upper", "Site:>9", "Site!r")
        ),
        ("https://example.org/{Site", "a stray '{'"),
        ("https://example.org/{}", "a stray '{'"),
    ],
)
def test_a_template_does_nothing_but_substitute_columns(template, cause):
    with pytest.raises(ValueError, match=cause):
        record(phone=template)


def test_a_templates_columns_find_the_header_and_name_the_files(tmp_path):
    rows = io.StringIO("Site\n\nSite;Tag\nB2;007\n")
    cqc.save_labels(rows, tmp_path, data="{Site}/{Tag}", name="{Tag}-{Site}")
    assert cqc.decode(tmp_path / "007-B2.png").text == "B2/007"
    with pytest.raises(ValueError, match="no column 'Tga'; the columns are 'Site', 'Tag'"):
        cqc.save_labels(io.StringIO("Site;Tag\n1;2"), tmp_path, data="{Site}/{Tga}", format="png")
