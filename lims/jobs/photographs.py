"""A camera's picture, made upright and small enough to print."""

from io import BytesIO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

MAX_PIXELS = 50_000_000
# Half a page's width at about 300 dots an inch.
LONGEST_SIDE = 1000


def printable(content: bytes, name: str) -> bytes:
    """As JPEG, without the place and time that a phone notes in it."""
    try:
        opened = Image.open(BytesIO(content), formats=["JPEG", "PNG", "WEBP"])
        opened.draft("RGB", (LONGEST_SIDE, LONGEST_SIDE))
        if opened.width * opened.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        upright = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        raise ValidationError(_("%(name)s has more than 50 million pixels.") % {"name": name}) from None
    except (OSError, ValueError, SyntaxError):
        message = _("%(name)s is not a JPEG, PNG or WebP picture, or it is damaged.")
        raise ValidationError(message % {"name": name}) from None
    upright.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    paper, jpeg = Image.new("RGB", upright.size, "white"), BytesIO()
    paper.paste(upright, mask=upright)
    paper.save(jpeg, "JPEG", quality=82)
    return jpeg.getvalue()
