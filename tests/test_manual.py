"""The manual keeps up with the package."""

import re
from pathlib import Path

import pz_graphtool as pz
from benchmarks import pictures
from pz_graphtool._methods.table import FEATURES, METHODS


def test_api_table_lists_exactly_the_public_names():
    page = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(first_cells))) == sorted(pz.__all__)


def test_the_table_of_features_is_that_of_the_methods():
    page = (Path(__file__).parent.parent / "docs" / "choosing.md").read_text(encoding="utf-8")
    methods = [method for method in METHODS.values() if method.has_posterior]
    rows = [["can it", *(method.name for method in methods)], ["---"] * 4]
    for feature, words in FEATURES.items():
        if not all(served := [feature in method.serves for method in methods]):
            rows.append([words, *("yes" if each else "no" for each in served)])
    assert "".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n" in page


def test_the_pictures_of_the_readme_and_the_tutorials_can_be_redrawn(tmp_path):
    root = Path(__file__).parent.parent
    pages = [root / "README.md", *root.glob("docs/tutorial*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    pictures.main(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"images/(.+?)\)", text))
