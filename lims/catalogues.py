"""Keeps a checkout's compiled translations in step with their sources. A wheel ships them compiled."""

import os
from pathlib import Path


def compile_stale(root: Path) -> None:
    for pattern in ("*/locale/*/LC_MESSAGES/*.po", "lims/*/locale/*/LC_MESSAGES/*.po"):
        for source in root.glob(pattern):
            compiled = source.with_suffix(".mo")
            if not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime:
                import polib

                draft = source.with_suffix(f".{os.getpid()}.mo")
                polib.pofile(str(source)).save_as_mofile(str(draft))
                draft.replace(compiled)
