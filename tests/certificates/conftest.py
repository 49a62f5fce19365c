import pytest


@pytest.fixture
def own_template(settings, tmp_path):
    """Puts a template into the data folder, or with no text takes it away."""
    settings.DATA_DIR = tmp_path

    def write(name, text=None):
        path = tmp_path / "templates" / "certificates" / "pdf" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.unlink() if text is None else path.write_text(text, encoding="utf-8")

    return write
