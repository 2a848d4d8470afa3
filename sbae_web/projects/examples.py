"""Example images of a class."""

import io

from django.core.files import File
from django.core.files.base import ContentFile
from PIL import Image, ImageOps

from estimation.notices import InputError, Notice

LONGEST_SIDE = 640


def as_example(file: File) -> ContentFile:
    """A small JPEG drawn afresh, so that it loads on a slow line and holds nothing but pixels."""
    try:
        with Image.open(file, formats=["JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF"]) as image:
            picture = ImageOps.exif_transpose(image).convert("RGB")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(
            Notice("%(file)s is not a picture that can be read. Use JPEG or PNG.", file=file.name or "")
        ) from error
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    content = io.BytesIO()
    picture.save(content, "JPEG", quality=85)
    return ContentFile(content.getvalue(), name="example.jpg")
