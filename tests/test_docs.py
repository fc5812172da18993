"""The docs' commands run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, read_csv

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_tutorial(coprime):
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"Save this as `(.+?)`.*?```\w+\n(.*?)```", page, re.S):
        Path(name).write_text(text, encoding="utf-8")
    for command in re.findall(r"^coprime (.*)", page, re.M):
        code, _, err = coprime(*shlex.split(command), *["--workers", 1] * command.startswith("run"))
        assert code == 0, err
    assert all(Path(path).exists() for path in re.findall(r"results/[\w/]+\.\w+", page))
    assert {row["curve"] for row in read_csv("results/study/figures/alpha.csv")} == {
        "am",
        "structured",
        "Shrunk",
    }
    assert read_csv("results/study/results.csv")[0]["trials"] == "300"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                anchor
            )
