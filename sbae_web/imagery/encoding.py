import io

from PIL import Image


def webp(image: Image.Image) -> bytes:
    """Several times smaller than PNG, and unlike JPEG it keeps transparency."""
    content = io.BytesIO()
    image.save(content, "WEBP", quality=90, method=2)
    return content.getvalue()
