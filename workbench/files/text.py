"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from .. import guard
from ..errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_PASTED = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-") | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ") | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'") | dict.fromkeys("\u200b\ufeff\x1a", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(33, 127)}  # the full-width forms
)  # fmt: skip


def require_file(path: Path, limit: int) -> None:
    guard.reading(path)
    try:
        if not path.is_file():
            raise ModelError("is not a regular file" if path.exists() else "no such file")
        if (size := path.stat().st_size) > limit:
            raise ModelError(f"the file has {size:,} bytes; the limit is {limit:,}")
    except OSError as error:
        raise ModelError(error.strerror or "cannot be read") from None


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 3 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Everything that carries meaning is ASCII, so it hardly matters which legacy code page this is.
        text = data.decode("cp1252" if encoding.startswith("utf-8") else encoding, errors="replace")
    if "\0" in text:
        raise ModelError("is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if text.lstrip().startswith("```") and text.rstrip().endswith("\n```"):  # pasted with its Markdown fence
        text = "\n" + text.strip()[:-3].partition("\n")[2]
    return typed(text)


def typed(text: str) -> str:
    """With the keyboard's own signs for typographic ones."""
    return text.translate(_PASTED) if not text.isascii() or "\x1a" in text else text


def read_text(path: Path, limit: int) -> str:
    require_file(path, limit)
    try:
        return decode(path.read_bytes())
    except OSError as error:
        raise ModelError(error.strerror or "cannot be read") from None
