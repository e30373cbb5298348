"""The compact form of a picture: no more points than pixels can show, and a PNG of one byte a pixel."""

import zlib
from functools import cache
from io import BytesIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

Pixels = NDArray[np.float64]

_LEAST_POINTS = 10_000
_GREYS, _TINTS = 32, 16


def thinned(x: Pixels, y: Pixels) -> tuple[Pixels, Pixels]:
    """Of a long line that never turns back: the least and greatest point in each column of pixels. Gaps stay."""
    if len(x) < _LEAST_POINTS or not (np.diff(x) >= 0).all():
        return x, y
    strip, gap = np.floor(x), np.isnan(y)
    first = np.flatnonzero(np.append(True, (strip[1:] != strip[:-1]) | (gap[1:] != gap[:-1])))
    last = np.append(first[1:], len(x)) - 1
    low, high = np.minimum.reduceat(y, first), np.maximum.reduceat(y, first)
    rising = y[first] <= y[last]
    ends = np.column_stack((np.where(rising, low, high), np.where(rising, high, low)))
    return np.column_stack((x[first], x[last])).ravel(), ends.ravel()


def compact_png(image: Image.Image, inks: tuple[str, ...], flats: tuple[str, ...]) -> bytes:
    """Each pixel takes the nearest of the greys, the `flats`, and the `inks` as they fade to white or darken."""
    stream = BytesIO()
    image.quantize(palette=_palette(inks, flats), dither=Image.Dither.NONE).save(
        stream, "PNG", compress_type=zlib.Z_RLE
    )
    return stream.getvalue()


@cache
def _palette(inks: tuple[str, ...], flats: tuple[str, ...]) -> Image.Image:
    colours = [np.full(3, grey) for grey in np.linspace(255, 0, _GREYS)]
    colours += [np.array(ImageColor.getrgb(flat)) for flat in flats]
    for ink in (np.array(ImageColor.getrgb(ink)) for ink in inks):
        colours += [255 - share * (255 - ink) for share in np.linspace(1, 1 / 6, _TINTS)]
        colours += [share * ink for share in (0.8, 0.6, 0.4)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(colours).astype(np.uint8).tobytes())
    return palette
