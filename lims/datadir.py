"""The data folder: where it is, and the secrets that are made in it on first use. Needs no Django."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path


def data_dir(name: str = "laboratory") -> Path:
    """The folder that LIMS_DATA_DIR names, or else `name` in the user's own data folder."""
    chosen = os.environ.get("LIMS_DATA_DIR")
    return Path(chosen).expanduser().resolve() if chosen else user_data_path("triplepoint", False) / name


def kept_secret(path: Path, size: int) -> str:
    """The secret in `path`, made from `size` random bytes if there is none yet."""
    if not path.exists():
        # Web and worker processes may start together, and must agree on one value.
        with FileLock(path.with_name(".secrets.lock")):
            if not path.exists():
                draft = path.with_suffix(".new")
                draft.touch(0o600)
                draft.write_text(secrets.token_urlsafe(size), encoding="ascii")
                draft.replace(path)
    return path.read_text(encoding="ascii").strip()
