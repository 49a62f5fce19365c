"""Pictures inside a document. A document carries them itself, and fetches nothing."""

from base64 import b64encode


def data_uri(content: bytes | str, media_type: str = "image/svg+xml") -> str:
    """The `src` of an `<img>` that shows `content`."""
    raw = content.encode() if isinstance(content, str) else content
    return f"data:{media_type};base64,{b64encode(raw).decode()}"
