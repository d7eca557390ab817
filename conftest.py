"""Runs the examples in docstrings, the README and the manual as tests, and the command line."""

import os
import re
import shlex
import shutil

import pytest

from pz_graphtool._cli import main


def pytest_collection_modifyitems(items):
    """End an example's expected output at the Markdown fence that closes it."""
    fence_onwards = re.compile(r"^```.*", re.MULTILINE | re.DOTALL)
    for item in items:
        if isinstance(item, pytest.DoctestItem):
            for example in item.dtest.examples:
                example.want = fence_onwards.sub("", example.want)
                if example.exc_msg is not None:
                    example.exc_msg = fence_onwards.sub("", example.exc_msg)


@pytest.fixture(autouse=True)
def examples_write_to_a_temporary_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        os.mkdir("docs")  # as in a clone, so that the examples' paths are a user's
        shutil.copy(request.config.rootpath / "docs" / "smallpox.csv", "docs")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = main(shlex.split(line))
        captured = capsys.readouterr()
        assert found == status, captured.err
        return captured

    return run
