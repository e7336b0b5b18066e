"""`python -m experiments.tables` brings the manual's tables up to date with the CSV files in `figures`."""

from experiments.tables.pages import PAGES, ROOT, up_to_date

for page in PAGES:
    if (text := up_to_date(old := page.read_text("utf-8"))) != old:
        page.write_text(text, "utf-8")
        print(f"{page.relative_to(ROOT)} changed: check that its text still agrees with its tables")
