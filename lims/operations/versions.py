"""The software that the figures and the documents depend on."""

import platform
from importlib.metadata import version

from lims import __version__

_LIBRARIES = ("Django", "numpy", "scipy", "pydantic", "weasyprint")


def versions() -> str:
    found = {"Triplepoint": __version__, "Python": platform.python_version()}
    found |= {name: version(name) for name in _LIBRARIES}
    return ", ".join(f"{name} {number}" for name, number in found.items())
