"""Turns bytes in any encoding, with any line ends, into UTF-8 in blocks of whole lines."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterator

import numpy as np

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.signals.limits import MAX_LINE_BYTES
from accbench.readers.signals.types import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_STRAY = re.compile("[\udc80-\udcff]")
_WORD = re.compile(r"[^\s,;|\d\"]+")


def text_blocks(blocks: Iterator[bytes], encoding: str | None, notes: Notes) -> Iterator[bytes]:
    """Each block ends in a line feed, but for a last line that the file did not end."""
    first = next(blocks, b"")
    encoding = _checked(encoding) or _wide_encoding(first)
    blocks = itertools.chain([first], blocks)
    if encoding:
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        blocks = (decoder.decode(block).encode(errors="replace") for block in blocks)
    for lines in _whole_lines(blocks):
        if not lines.isascii():
            lines = lines.replace(codecs.BOM_UTF8, b"")
            try:
                lines.decode()
            except UnicodeDecodeError:
                encoding = encoding or _code_page(lines)
                notes.guess(
                    f"The text is not all UTF-8 and was read as {encoding}. "
                    "If names look wrong, give --encoding, or save it as UTF-8.",
                    risky=True,
                )
                lines = _recoded(lines, encoding)
        yield lines


def opening_text(start: bytes) -> str:
    """A file's first bytes as text, well enough to recognise its format by."""
    text = start.decode(_wide_encoding(start) or "utf-8-sig", "replace")
    return re.sub(r"\r+\n?", "\n", text.replace("\0", ""))


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        block = rest + block
        # A carriage return at the very end may be half of a line end.
        cut = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
        lines, rest = _with_line_feeds(block[:cut]), block[cut:]
        steps = range(0, len(lines), MAX_LINE_BYTES // 2)
        if len(rest) > MAX_LINE_BYTES or any(_line_at(lines, at) > MAX_LINE_BYTES for at in steps):
            raise DataError(
                f"It has a line over the limit of {MAX_LINE_BYTES >> 20} MiB, so it is not a "
                "table with a row a sample. Export it as CSV."
            )
        if lines:
            yield lines
    if rest := _with_line_feeds(rest).rstrip(b"\x1a"):
        yield rest


def _line_at(lines: bytes, at: int) -> int:
    return lines.find(b"\n", at) - lines.rfind(b"\n", 0, at)


def _with_line_feeds(lines: bytes) -> bytes:
    if b"\r" in lines:
        codes = np.frombuffer(lines, np.uint8)
        if codes.take(np.flatnonzero(codes == 13) + 1, mode="clip").tobytes().strip(b"\n") == b"":
            lines = lines.replace(b"\r", b"")
        else:
            lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Some loggers pad their headers, or the end of the file, with zero bytes.
    return lines.replace(b"\0", b"")


def _checked(encoding: str | None) -> str | None:
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise AccbenchError(
                f"Unknown encoding '{encoding}'. Try utf-8, utf-16-le, cp1252 or shift_jis."
            ) from None
    return encoding


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recoded(lines: bytes, encoding: str) -> bytes:
    if encoding != "cp1252":
        return lines.decode(encoding, "replace").encode()
    # Western text is never valid UTF-8 by chance, so what is valid was written as UTF-8.
    text = lines.decode(errors="surrogateescape")
    return _STRAY.sub(lambda byte: _western(ord(byte[0]) & 0xFF), text).encode()


def _western(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "replace")


def _code_page(lines: bytes) -> str:
    """Western text has an accent here and there; other scripts fill whole words."""
    foreign = (line for line in lines.split(b"\n") if not line.isascii())
    sample = b"\n".join(itertools.islice(foreign, 200))
    words = [
        word
        for word in _WORD.findall(sample.decode(errors="surrogateescape"))
        if _STRAY.search(word)
    ]
    strays = len(_STRAY.findall("".join(words)))
    if strays >= 2 * len(words) and 2 * strays >= len("".join(words)):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    return "cp1252"
