"""From the bytes of a text file to UTF-8."""

from __future__ import annotations

import codecs
import re
from collections import deque
from itertools import islice

from diagkit.errors import DataError, warn

# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 850, 866, 874, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "mac_roman", "koi8_r"]
# What other code pages look like when read as cp1252: unassigned bytes, runs of accents,
# signs inside words, and accented capitals after small letters.
_NOT_WESTERN = re.compile(
    r"[\ufffdŸƒ¤¦¨¬¯¸ˆ˜]|[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}|[a-z][À-ÖØ-ÞŠŽŒ]"
    r"|[£¥¹³¼¾‚„†‡‰][a-zà-ÿ]{2}|[A-Za-z][£¥¹³¼¾¿¡‚„†‡‰§©±¢“”][a-z]"
)
_NOT_A_TABLE = re.compile(r'\s*(?:<(?:!doctype|html|\?xml|table)|%PDF|\[?\s*\{\s*")', re.IGNORECASE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """The file in UTF-8, with every line ending in a line feed."""
    encoding = _wide_encoding(data, encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    if encoding is None:
        _refuse_other_formats(data)
        data = data if _is_utf8(data) else _decode_unmarked(data).encode()
    else:
        try:
            data = data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
        except (LookupError, TypeError):
            raise DataError(
                f"There is no encoding {encoding!r}. Common ones are 'utf-8' and 'cp1252'."
            ) from None
        except UnicodeError as error:
            raise DataError(
                f"The file is damaged or is not in the encoding {encoding!r} ({error})."
            ) from None
        _refuse_other_formats(data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"").removesuffix(b"\x1a")


def guessed_code_page() -> str:
    """The code page for the labels of a statistics program's file that are not in UTF-8."""
    warn(
        "The file's labels are not in UTF-8 and were read as Western European. Pass "
        "encoding='cp1252' if they look right, or else the file's own, such as 'cp1250'."
    )
    return "cp1252"


def _wide_encoding(data: bytes, given: str | None) -> str | None:
    """UTF-16 or UTF-32 if the bytes show it, else the encoding given."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    if given is None and abs(even.count(0) - odd.count(0)) > len(even) / 3:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    return given


def _refuse_other_formats(data: bytes) -> None:
    start = data[:4096].decode("latin-1")
    is_binary = (
        len(_CONTROL.findall(start)) > len(start) / 100 or start.count("\0") > len(start) / 8
    )
    if _NOT_A_TABLE.match(start) or is_binary:
        what = "in no format that diagkit reads" if is_binary else "HTML, XML, JSON or PDF"
        raise DataError(
            f"The file is {what}, whatever its name says. "
            "Open it in the program that made it and save it as CSV or xlsx."
        )


def _is_utf8(data: bytes) -> bool:
    """Checked piece by piece, because one emoji makes Python's text four times as large."""
    pieces = (data[start : start + (1 << 20)] for start in range(0, len(data), 1 << 20))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _decode_unmarked(data: bytes) -> str:
    lines = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    sample = b"\n".join(islice(lines, 2000))
    escaped = sample.decode(errors="surrogateescape")
    bad = len(_ESCAPED_BYTE.findall(escaped))
    if sum(not letter.isascii() for letter in escaped) >= 2 * bad:
        warn(
            "The file is in UTF-8 apart from a few bytes, which were read as cp1252. "
            "Check the accented labels, and save the file again as UTF-8."
        )
        return _ESCAPED_BYTE.sub(_as_cp1252, data.decode(errors="surrogateescape"))
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return data.decode("cp1252", errors="replace")

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    guess = best.encoding if best else "latin-1"
    example = sample.split(b"\n")[0].decode(guess, errors="replace")[:60]
    warn(
        f"The file is not in UTF-8 and does not name its code page. Read as {guess}, one line is "
        f"{example!r}. If that looks right, pass encoding={guess!r}. If not, pass the file's own, "
        "such as 'cp1250' (Central European), 'cp1251' (Cyrillic) or 'cp932' (Japanese)."
    )
    return data.decode(guess, errors="replace")


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
