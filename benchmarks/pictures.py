"""Redraws the pictures of the README and the tutorials, by running their own examples."""

import contextlib
import doctest
import re
import shutil
import tempfile
from pathlib import Path

import graph_tool

from pz_graphtool._cli import main as command_line

from .store import SEED

DOCS = Path(__file__).resolve().parent.parent / "docs"
# What each page writes, and its name in the manual.
PICTURES = {
    "tutorial.md": {"outbreak": "tutorial"},
    "tutorial-line-list.md": {name: name for name in ("fit", "timeline", "groups")},
}


def main(images: Path = DOCS / "images") -> None:
    graph_tool.seed_rng(SEED)
    command_line(["demo", "--draw", str(images / "demo.png")])
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("docs").symlink_to(DOCS)  # the examples read their files as from a clone
        for page, names in PICTURES.items():
            text = re.sub("(?m)^```.*", "", (DOCS / page).read_text(encoding="utf-8"))
            exec(doctest.script_from_examples(text), {})
            for written, kept in names.items():
                shutil.copy(f"{written}.png", images / f"{kept}.png")


if __name__ == "__main__":
    main()
