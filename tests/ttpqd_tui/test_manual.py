"""The manual says what the product holds."""

import re

import pytest

from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", ROOT / "DEVELOPERS.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_standing_in_the_manual_is_that_of_the_shipped_records():
    page = (ROOT / "docs/best-known.md").read_text()
    assert cli("records", "standing").out in page
    rows = cli("records", "standing", "--json").lines
    below = {row["instance"] for row in rows if row["standing"] == "below"}
    assert set(re.findall(r"^\| (\w+_n\d+_\S+) \|", page, re.MULTILINE)) == below
    above = sum(row["standing"] == "above" for row in rows)
    assert f"{above:,}" in (ROOT / "README.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
