"""The wheel, the conda recipe and the import agree with pyproject.toml."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from rattler_build import Stage0Recipe, VariantConfig

import pz_graphtool as pz

ROOT = Path(__file__).parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PROJECT = PYPROJECT["project"]


def requirements(lines):
    return {Requirement(line) for line in lines}


def in_force(python):
    return {
        Requirement(f"{each.name}{each.specifier}")
        for each in requirements(PROJECT["dependencies"])
        if each.marker is None or each.marker.evaluate({"python_version": python})
    }


def run_python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def recipe():
    unrendered = Stage0Recipe.from_file(ROOT / "conda-recipe" / "recipe.yaml")
    # conda-forge pins a python_min of its own, which must not come through.
    (variant,) = unrendered.render(VariantConfig({"python_min": ["3.9"]}))
    return variant.recipe.to_dict()


@pytest.fixture(scope="module")
def python_min(recipe):
    return recipe["requirements"]["run"][0].removeprefix("python >=")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    # Built from a copy, so that no stale build/ folder can supply a file.
    folder = tmp_path_factory.mktemp("wheel")
    shutil.copytree(ROOT / "pz_graphtool", folder / "pz_graphtool")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    built = run_python("-m", "build", "--wheel", "--no-isolation", cwd=folder)
    assert built.returncode == 0, built.stdout + built.stderr
    (path,) = (folder / "dist").glob("*.whl")
    with zipfile.ZipFile(path) as archive:
        yield archive


def test_on_each_python_that_it_admits_the_recipe_asks_what_pyproject_does(recipe, python_min):
    """Or else conda may choose versions that fail `pip check`."""
    assert python_min in SpecifierSet(PROJECT["requires-python"])
    for minor in range(int(python_min.split(".")[1]), 20):
        expected = in_force(f"3.{minor}") | requirements(["graph-tool-base>=2.45"])
        assert requirements(recipe["requirements"]["run"][1:]) == expected


def test_recipe_builds_with_the_backend_of_pyproject(recipe, python_min):
    python, *tools = recipe["requirements"]["host"]
    assert python == f"python {python_min}.*"
    assert requirements(tools) == requirements(["pip", *PYPROJECT["build-system"]["requires"]])


def test_recipe_describes_this_package(recipe):
    assert recipe["package"] == {"name": PROJECT["name"], "version": pz.__version__}
    assert recipe["about"]["license"] == PROJECT["license"]
    assert recipe["about"]["summary"] == PROJECT["description"]
    assert recipe["build"]["noarch"] == "python"
    scripts = [f"{name} = {target}" for name, target in PROJECT["scripts"].items()]
    assert recipe["build"]["python"]["entry_points"] == scripts
    assert recipe["tests"][0]["python"]["imports"] == ["pz_graphtool"]


def test_pip_on_debian_12_cannot_choose_the_pandas_that_upgrades_numpy():
    bounds = [each.specifier for each in in_force("3.11") if each.name == "pandas"]
    assert all("2.3.3" in specifier for specifier in bounds)
    assert not all("3.0.0" in specifier for specifier in bounds)


def test_wheel_holds_every_module_and_the_type_marker(wheel):
    modules = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("pz_graphtool/**/*.py")}
    packaged = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packaged == modules | {"pz_graphtool/py.typed"}


def test_wheel_holds_the_licence_and_the_command(wheel):
    metadata = f"pz_graphtool-{pz.__version__}.dist-info"
    assert wheel.read(f"{metadata}/licenses/LICENSE").startswith(b"MIT License")
    assert b"pz-graphtool = " in wheel.read(f"{metadata}/entry_points.txt")


def test_import_without_graph_tool_says_how_to_get_it():
    run = run_python("-c", "import sys; sys.modules['graph_tool'] = None; import pz_graphtool")
    assert run.returncode != 0
    assert "conda install -c conda-forge graph-tool" in run.stderr
    assert "apt install python3-graph-tool" in run.stderr


def test_set_up_without_graph_tool_or_apt_prints_the_conda_command(tmp_path):
    for tool in ("bash", "dirname"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    run = subprocess.run(
        [ROOT / ".ci" / "python", "draw", "--version"],
        env={**os.environ, "PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "conda create -n pz -c conda-forge graph-tool" in run.stderr
