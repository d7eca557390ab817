"""Optional dependencies."""

from importlib import import_module
from types import ModuleType


def require(module_name: str, extra: str, conda: str | None = None) -> ModuleType:
    """Import an optional module, or say how to install it. `conda` is a package that brings it."""
    try:
        return import_module(module_name)
    except ImportError as error:
        package = module_name.partition(".")[0]
        raise ImportError(
            f"this needs {package}: run `conda install -c conda-forge {conda or package}`, "
            f'or `pip install ".[{extra}]"` in a clone of pz_graphtool'
        ) from error
