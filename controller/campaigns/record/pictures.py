"""Makes a picture that a page can show from one that a user brought."""

import io
import warnings

import numpy as np
from PIL import Image, ImageOps

_FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP")
_MOST_PIXELS = 100_000_000


def as_jpeg(content: bytes, longest_px: int) -> bytes | None:
    """None for anything that is no picture. Only its pixels carry over."""
    try:
        with warnings.catch_warnings(action="ignore"):
            picture: Image.Image = Image.open(io.BytesIO(content), formats=_FORMATS)
            if picture.width * picture.height > _MOST_PIXELS:
                return None
            picture = _in_8_bits(ImageOps.exif_transpose(picture))
        picture.thumbnail((longest_px, longest_px))
        paper = Image.new("RGBA", picture.size, "white")
        file = io.BytesIO()
        Image.alpha_composite(paper, picture).convert("RGB").save(file, "JPEG", quality=88)
    # Pillow's decoders raise many kinds of error on a damaged file.
    except Exception:
        return None
    return file.getvalue()


def _in_8_bits(picture: Image.Image) -> Image.Image:
    """An EL camera fills only part of its 16 bits, and Pillow would clip them to white."""
    if picture.mode.startswith(("I", "F")):
        values = np.asarray(picture, dtype=np.float32)
        brightest = max(float(np.percentile(values, 99.9)), 1e-9)
        picture = Image.fromarray((255 * np.clip(values / brightest, 0, 1)).astype(np.uint8))
    return picture.convert("RGBA")
