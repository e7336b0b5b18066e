"""The manual's tables of results, written from the CSV files in `figures`.

In a page, a table follows a line such as `<!-- table: goodput -->`, which names the function that makes it.
That function yields the header, and then each row, as a list of cells. A figure in a sentence stands
between `<!-- value: startup -->` and `<!-- end -->`, and its function returns its text.
"""

import re
from pathlib import Path

from experiments.tables import benchmarks, studies

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TABLES = {make.__name__: make for make in (*studies.TABLES, *benchmarks.TABLES)}
VALUES = {make.__name__: make for make in (*studies.VALUES, *benchmarks.VALUES)}
IN_SENTENCE = re.compile(r"<!-- value: (\w+) -->.*?<!-- end -->")
MARKED = re.compile(r"^<!-- table: (\w+) -->\n(?:\n?\|.*\n(?:\|.*\n)*)?", re.MULTILINE)


def markdown(name):
    header, *rows = TABLES[name]()
    if any(len(row) != len(header) for row in rows):
        raise ValueError(f"a row of the table {name} does not have the header's {len(header)} cells")
    lines = ("| " + " | ".join(map(str, cells)) + " |" for cells in (header, ["---"] * len(header), *rows))
    return "".join(line.replace("|  |", "| |").replace("|  |", "| |") + "\n" for line in lines)


def up_to_date(text):
    text = IN_SENTENCE.sub(lambda value: f"<!-- value: {value[1]} -->{VALUES[value[1]]()}<!-- end -->", text)
    return MARKED.sub(lambda table: f"<!-- table: {table[1]} -->\n\n{markdown(table[1])}", text)
