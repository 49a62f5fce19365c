"""Build hook: put the templates, the static files and the compiled catalogues inside the wheel."""

import tempfile
from pathlib import Path

import polib
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Assets(BuildHookInterface):
    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # A checkout uses its files where they lie.
            return
        root, included = Path(self.root), build_data["force_include"]
        for folder in ("templates", "static"):
            included[str(root / folder)] = f"lims/{folder}"
        for package in self.build_config.packages:
            for source in (root / package).rglob("*.po"):
                target = source.relative_to(root).with_suffix(".mo")
                compiled = Path(self.scratch.name, target)
                compiled.parent.mkdir(parents=True, exist_ok=True)
                polib.pofile(str(source)).save_as_mofile(str(compiled))
                included[str(compiled)] = target.as_posix()

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
