"""Plain text in the font that matplotlib ships: measured, wrapped and drawn once for each process."""

import os
from functools import cache, lru_cache

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from mzarc.errors import printable

TITLE, LABEL, TICK, SMALL = 19, 16, 15, 14
"""Sizes in pixels."""


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    path = os.path.join(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def line_height(size: int) -> int:
    return round(size * 1.3)


@lru_cache(4096)
def text_width(text: str, size: int) -> int:
    return round(_font(size).getlength(printable(text)))


@lru_cache(1024)
def stencil(text: str, size: int, upright: bool) -> Image.Image:
    """One line, which reads upwards unless it is `upright`. The caller must not change it."""
    image = Image.new("L", (text_width(text, size) + 2, line_height(size)))
    ImageDraw.Draw(image).text((1, size), printable(text), 255, _font(size), "ls")
    return image if upright else image.transpose(Image.Transpose.ROTATE_90)


def _fitting(text: str, size: int, width: float) -> int:
    """How many of the first letters fit; at least one."""
    count = min(len(text), 400)
    while count > 1 and (measured := text_width(text[:count], size)) > width:
        count = max(1, min(count - 1, int(count * width / measured) + 1))
    return count


def shortened(text: str, size: int, width: float) -> str:
    return text if _fitting(text, size, width) == len(text) else f"{text[: _fitting(text, size, width - size)]}…"


def wrapped(text: str, size: int, width: float, most: int = 4) -> list[str]:
    """Broken between words where that can be done, and cut short after `most` lines."""
    lines: list[str] = []
    rest = " ".join(text.split())
    while len(lines) < most - 1 and (count := _fitting(rest, size, width)) < len(rest):
        cut = space if (space := rest.rfind(" ", 0, count + 1)) > 0 else count
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, shortened(rest, size, width)] if rest else lines
