import pytest

from lims.certificates import documents, sealing


@pytest.fixture(autouse=True)
def _unprinted(monkeypatch):
    """These tests read snapshots, and printing would be most of their time. The browser test prints."""
    monkeypatch.setattr(documents, "rehearse", lambda snapshot: None)
    monkeypatch.setattr(documents, "certificate_files", lambda snapshot: (b"%PDF", b"<xml/>"))
    monkeypatch.setattr(documents, "raw_record", lambda snapshot, submitted_at=None: b"%PDF")
    monkeypatch.setattr(sealing, "seal", lambda pdf, pair, **options: pdf)
