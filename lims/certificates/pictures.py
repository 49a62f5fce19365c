"""Logos, seals and signatures, made small enough to go into every certificate."""

from io import BytesIO

from django.utils.translation import gettext as _
from PIL import Image, ImageChops, ImageOps

from uncertainty.errors import InputError

MAX_BYTES = 10 * 1024 * 1024
MAX_PIXELS = 50_000_000
# At the size they are printed, this is about 300 dots an inch.
LONGEST_SIDE = 480
COLOURS = 16
PAPER_LEVEL = 240
JPEG_END = b"\xff\xd9"


def _open_whole(content: bytes) -> Image.Image:
    """WeasyPrint tells Pillow, for the whole process, to put up with files that are cut short."""
    first_look = Image.open(BytesIO(content), formats=["PNG", "JPEG"])
    first_look.verify()
    if first_look.format != "PNG" and JPEG_END not in content:
        raise OSError
    return Image.open(BytesIO(content), formats=["PNG", "JPEG"])


def printable_png(content: bytes, where: str) -> bytes:
    """The picture upright, without its white margin, and with the paper of a scan made transparent."""
    too_large = InputError(_("A picture may have at most 10 MB and 50 million pixels."), where)
    if len(content) > MAX_BYTES:
        raise too_large
    try:
        opened = _open_whole(content)
        fits = opened.width * opened.height <= MAX_PIXELS
        picture = ImageOps.exif_transpose(opened).convert("RGBA") if fits else None
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(_("This is not a PNG or JPEG picture, or it is damaged."), where) from None
    if picture is None:
        raise too_large
    ink = picture.convert("L").point(lambda level: 255 * (level < PAPER_LEVEL))
    picture.putalpha(ImageChops.multiply(picture.getchannel("A"), ink))
    if (box := picture.getbbox()) is None:
        raise InputError(_("This picture is blank."), where)
    picture = picture.crop(box)
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    png = BytesIO()
    picture.quantize(COLOURS).save(png, "PNG", optimize=True)
    return png.getvalue()
