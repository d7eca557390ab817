"""Builds and tests the recipe where no channel can be reached: python rehearse.py FOLDER

Each requirement becomes a stand-in package of a local channel. That of Python makes a prefix a venv
on the system's Python, which sees Debian's graph-tool and a new folder of libraries from pip.
"""

import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

from rattler_build import Package, Stage0Recipe, ToolConfiguration, VariantConfig

RECIPE = Path(__file__).with_name("recipe.yaml").resolve()
PYTHON = "{}.{}".format(*sys.version_info)


def install_libraries(folder: Path) -> Path:
    """Only what the package declares, beside the numpy and scipy that graph-tool was built for."""
    project = tomllib.loads(RECIPE.parents[1].joinpath("pyproject.toml").read_text("utf-8"))
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"]]
    wanted += [f"{name}=={version(name)}" for name in ("numpy", "scipy")]
    wanted += ["packaging>=24.2"]  # Debian 12's is too old for setuptools
    subprocess.run([sys.executable, "-m", "venv", "--system-site-packages", folder], check=True)
    subprocess.run([folder / "bin" / "pip", "install", "--quiet", *wanted], check=True)
    return folder / "lib" / f"python{PYTHON}" / "site-packages"


def python_script(libraries: Path) -> list[str]:
    system, site = Path(sys.executable).resolve(), f"$PREFIX/lib/python{PYTHON}/site-packages"
    return [
        f"mkdir -p $PREFIX/bin {site}",
        *(f"cp {system} $PREFIX/bin/python{suffix}" for suffix in ("", PYTHON)),
        f"echo 'home = {system.parent}' > $PREFIX/pyvenv.cfg",
        "echo 'include-system-site-packages = true' >> $PREFIX/pyvenv.cfg",
        f"echo {libraries} > {site}/libraries.pth",
        r"""printf '#!/bin/sh\nexec python -m pip "$@"\n' > $PREFIX/bin/pip""",
        "chmod +x $PREFIX/bin/pip",
    ]


def build(recipe: Stage0Recipe, channel: Path) -> Path:
    (variant,) = recipe.render(VariantConfig())
    tools = ToolConfiguration(test_strategy="skip")
    return variant.run_build(tools, output_dir=channel, channels=[channel.as_uri()]).packages[0]


def main(folder: Path) -> None:
    channel, libraries = folder / "channel", install_libraries(folder / "libraries")
    text = re.sub(r'python_min: ".*"', f'python_min: "{PYTHON}"', RECIPE.read_text("utf-8"))
    recipe = Stage0Recipe.from_yaml(text)
    needs = recipe.render(VariantConfig())[0].recipe.to_dict()["requirements"]
    versions = {line.split()[0]: "999" for line in needs["host"] + needs["run"]}
    for name, number in (versions | {"python": PYTHON}).items():
        script = python_script(libraries) if name == "python" else ["true"]
        steps = {"script": script, "dynamic_linking": {"binary_relocation": False}}
        stand_in = {"package": {"name": name, "version": number}, "build": steps}
        build(Stage0Recipe.from_dict(stand_in), channel)

    text = text.replace("path: ..", f"path: {RECIPE.parents[1]}")
    package = Package.from_file(build(Stage0Recipe.from_yaml(text), channel))
    os.chdir(folder)  # away from the clone, so that only the package can be imported
    outcomes = [test.success for test in package.run_tests(channel=[channel.as_uri()])]
    print(f"{package.path}: {sum(outcomes)} of {package.test_count} tests passed")
    sys.exit(sum(outcomes) < package.test_count)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
