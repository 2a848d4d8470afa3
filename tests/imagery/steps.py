"""Simulated files, and what a supervisor and a browser do with them."""

import io
import math

import numpy as np
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from rasterio.io import MemoryFile
from rasterio.transform import from_origin

from sbae_web.imagery.layers import plot_imagery
from sbae_web.jobs import runner


def geotiff(pixels, west=9.99, north=0.91, size=1e-4, crs="EPSG:4326", tags=None, **options):
    """By default the first plot lies at the corner of row 100 and column 100."""
    count, height, width = pixels.shape
    layout = {"count": count, "height": height, "width": width, "dtype": pixels.dtype, "crs": crs}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", transform=from_origin(west, north, size, size), **layout, **options) as file:
            if tags:
                file.update_tags(**tags)
            file.write(pixels)
        return memory.read()


def flat(*values, dtype=np.uint16):
    return np.array(values, dtype=dtype)[:, None, None] * np.ones((200, 200), dtype=dtype)


def png(colour):
    content = io.BytesIO()
    Image.new("RGBA", (256, 256), colour).save(content, "PNG")
    return content.getvalue()


def submit(team, date="t1", **fields):
    return team.post("sam", *(["choose-imagery", date] if date else ["add-imagery"]), **{"default": "on"} | fields)


def add(team, date="t1", **fields):
    page = submit(team, date, **fields)
    assert page.redirect_chain, page.context["form"].errors
    return team.project.sources.order_by("pk").last()


def as_file(content):
    return {"kind": "geotiff", "file": SimpleUploadedFile("scene.tif", content)}


def edit(team, source, **changes):
    form = team.get("sam", "edit-imagery", source.pk).context["form"]
    return team.post("sam", "edit-imagery", source.pk, **{field.name: field.value() or "" for field in form} | changes)


def run_jobs(team):
    for job in team.project.jobs.filter(state="queued"):
        runner.run(job.pk)


def prepare(team):
    team.post("sam", "prepare-imagery")
    run_jobs(team)


def plot(team, number=0):
    return team.project.plots.get(key=f"plot-{number}")


def imagery(team, number=0):
    return plot_imagery(team.project, plot(team, number))


def tile_at(team, template, lon=10, lat=0.9, z=15):
    """The answer for the tile that holds a place, and the place's colour, by OpenStreetMap's formula."""
    x, y = (lon + 180) / 360 * 2**z, (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * 2**z
    answer = team.client("ana").get(template.format(z=z, x=int(x), y=int(y)))
    answer.colour = None
    if answer.status_code == 200:
        answer.colour = decoded(answer).getpixel((int(x % 1 * 256), int(y % 1 * 256)))
    return answer


def decoded(answer):
    return Image.open(io.BytesIO(answer.content)).convert("RGBA")
