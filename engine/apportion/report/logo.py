"""The user's logo as a small PNG."""

import io
from pathlib import Path

from PIL import Image, ImageOps

from apportion.errors import InputError

_MOST_PIXELS = (600, 200)


def read_logo(path: Path) -> bytes:
    try:
        with Image.open(path, formats=("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")) as original:
            picture = ImageOps.exif_transpose(original).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f'Could not read the logo "{path}". Choose a PNG or JPEG picture, or none.', "logo") from error
    picture.thumbnail(_MOST_PIXELS)
    packed = io.BytesIO()
    picture.save(packed, "PNG")
    return packed.getvalue()
