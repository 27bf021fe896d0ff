"""A page's pictures, as files that a browser fetches only when the reader nears them."""

from __future__ import annotations

import base64
import hashlib
import io
import json
import mimetypes
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import Tag
from PIL import Image, UnidentifiedImageError

from diagkit.errors import DataError
from diagkit.site.pages import Page

PHONE = "(max-width: 32rem)"
GAP = 30  # pixels between stacked panels


def store_pictures(page: Page, site: Path) -> None:
    for picture in page.body.select("img[src]"):
        source = str(picture["src"])
        if embedded := re.fullmatch(r"data:(image/[\w.+-]+);base64,(.*)", source, re.DOTALL):
            kind, content = embedded[1], base64.b64decode(unquote(embedded[2]))
        elif urlsplit(source).scheme or urlsplit(source).netloc:
            continue
        else:
            path = page.origin.parent / unquote(source)
            kind = mimetypes.guess_type(path.name)[0] or ""
            if not (kind.startswith("image/") and path.is_file()):
                raise DataError(f"{page.origin} shows {source}, and there is no such picture.")
            content = path.read_bytes()
        picture["src"], picture["loading"] = _store(content, kind, site), "lazy"
        if kind not in ("image/png", "image/jpeg"):
            continue
        try:
            image = Image.open(io.BytesIO(content))
        except UnidentifiedImageError:
            raise DataError(f"{page.origin} shows a damaged picture, {source[:60]}.") from None
        _reserve_room(picture, image)
        if panels := picture.attrs.pop("data-panels", None):
            column = _stacked(image, json.loads(str(panels)))
            file = io.BytesIO()
            column.save(file, "png")
            narrow = {"media": PHONE, "srcset": _store(file.getvalue(), "image/png", site)}
            narrow |= {"width": str(column.width), "height": str(column.height)}
            picture.wrap(page.body.new_tag("picture"))
            picture.insert_before(page.body.new_tag("source", attrs=narrow))


def _store(content: bytes, kind: str, site: Path) -> str:
    suffix = mimetypes.guess_extension(kind) or ""
    name = f"pictures/{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
    (site / "pictures").mkdir(exist_ok=True)
    (site / name).write_bytes(content)
    return name


def _reserve_room(picture: Tag, image: Image.Image) -> None:
    """State the picture's shape, so that the text does not jump when it arrives."""
    width = str(picture.get("width") or image.width)
    if width.isdecimal() and not picture.has_attr("height"):
        picture["width"] = width
        picture["height"] = str(round(int(width) * image.height / image.width))


def _stacked(image: Image.Image, panels: list[list[float]]) -> Image.Image:
    """A figure's panels one above another, for a phone. Their edges are shares of the picture."""
    scale = (image.width, image.height) * 2
    boxes = [[round(edge * size) for edge, size in zip(p, scale, strict=True)] for p in panels]
    parts = [image.crop((left, top, right, bottom)) for left, top, right, bottom in boxes]
    width, height = max(p.width for p in parts), max(p.height for p in parts) + GAP
    column = Image.new("RGB", (width, len(parts) * height - GAP), "white")
    for row, part in enumerate(parts):
        column.paste(part, (width - part.width, row * height))
    return column
