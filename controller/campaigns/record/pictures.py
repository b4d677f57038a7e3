"""Makes a picture that a page can show from one that a user brought."""

import io
import math
import warnings

import numpy as np
from PIL import Image, ImageOps

_FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP")
_MOST_DECODED_BYTES, _MOST_CONVERTED_PIXELS = 200_000_000, 9_000_000
_BYTES_PER_PIXEL = {"1": 1, "L": 1, "P": 1, "I;16": 2, "I;16B": 2}


def as_jpeg(content: bytes, longest_px: int) -> bytes | None:
    """None for anything that is no picture, or too large to decode. Only its pixels carry over."""
    try:
        with warnings.catch_warnings(action="ignore"):
            picture: Image.Image = Image.open(io.BytesIO(content), formats=_FORMATS)
            picture.draft(None, (2 * longest_px, 2 * longest_px))
            if _decoded_bytes(picture) > _MOST_DECODED_BYTES:
                return None
            # Each later step makes a copy, at up to four bytes a pixel.
            if picture.width * picture.height > _MOST_CONVERTED_PIXELS:
                share = (_MOST_CONVERTED_PIXELS / picture.width / picture.height) ** 0.5
                size = math.ceil(share * picture.width), math.ceil(share * picture.height)
                picture = picture.resize(size, Image.Resampling.NEAREST)
            picture = _in_8_bits(ImageOps.exif_transpose(picture))
        picture.thumbnail((longest_px, longest_px))
        paper = Image.new("RGBA", picture.size, "white")
        file = io.BytesIO()
        Image.alpha_composite(paper, picture).convert("RGB").save(file, "JPEG", quality=88)
    # Pillow's decoders raise many kinds of error on a damaged file.
    except Exception:
        return None
    return file.getvalue()


def _decoded_bytes(picture: Image.Image) -> int:
    # WebP's decoder keeps several copies.
    copies = 4 if picture.format == "WEBP" else 1
    return picture.width * picture.height * _BYTES_PER_PIXEL.get(picture.mode, 4) * copies


def _in_8_bits(picture: Image.Image) -> Image.Image:
    """An EL camera fills only part of its 16 bits, and Pillow would clip them to white."""
    if picture.mode.startswith(("I", "F")):
        values = np.asarray(picture, dtype=np.float32)
        brightest = max(float(np.percentile(values, 99.9)), 1e-9)
        picture = Image.fromarray((255 * np.clip(values / brightest, 0, 1)).astype(np.uint8))
    return picture.convert("RGBA")
