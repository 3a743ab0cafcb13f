"""Bytes to text, in whatever encoding they were saved."""

import codecs
import re
from collections import deque
from pathlib import Path

from gnn_er.records.errors import GnnErError, warn

_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")  # likeliest first
_CYRILLIC = "[А-ЯЁІЇЄ][а-яёіїє]+"
_ALPHABETS = {  # a name in each code page
    "cp1251": _CYRILLIC, "koi8_r": _CYRILLIC, "cp1253": "[Ά-Ω][ά-ώΐ]+",
    "cp1255": "(?:[א-ת](?<![ךםןףץ]))+[א-ת]", "cp1256": "[ء-ي]+", "cp874": "(?:[เ-ไ]?[ก-ฮ][ะ-ฺ็-์]*)+",
}  # fmt: skip
_EVERYDAY = {  # the bytes of a word in the commonest characters, which these standards list first
    "gb18030": rb"(?:[\xb0-\xd7][\xa1-\xfe])+",
    "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe])+",
    "cp950": rb"(?:[\xa4-\xc6][@-~\xa1-\xfe])+",
    "cp932": rb"(?:[\x81-\x83\x88-\x98][@-~\x80-\xfc])+",
}
_KOREAN_SURNAMES = "김이박최정강조윤장임한오서신권황안송류홍"  # the twenty commonest
_FEW_BYTES = 16  # on fewer the detector is no guide, and takes much Chinese for Korean
_PUNCTUATION = "‘’“”–—…«»°ºª·€£½¼¾\xa0"
_SAMPLE_BYTES = 1 << 16
_ADVICE = "save it as UTF-8, or set `encoding` under `input:` in the config"


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, less its byte-order mark. A mark outranks `encoding`; a code page that is guessed gives a warning."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data.removeprefix(codecs.BOM_UTF8), None
    known = marked or encoding or _unmarked_utf16(data[:1024])
    try:
        return data.decode(known or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise GnnErError(f"unknown encoding {known!r}; usual ones are utf-8, cp1252 and cp1250") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        if known:
            raise GnnErError(f"{path}, line {line}: the text is not valid {known}; {_ADVICE}") from None
    if b"\0" in data[:1024]:
        raise GnnErError(f"{path} is not a text file")
    return _decode_by_guess(data, data.rfind(b"\n", 0, start) + 1, f"{path}, line {line}")


def as_utf8(data: bytes, path: Path, encoding: str | None = None) -> bytes:
    """The text as UTF-8 bytes with line feeds. Data that is already in that form is not copied."""
    if encoding or data.startswith(codecs.BOM_UTF8) or _unmarked_utf16(data[:1024]) or not is_utf8(data):
        data = decode(data, path, encoding).encode(errors="replace")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def is_utf8(data: bytes) -> bool:
    blocks = (data[start : start + _SAMPLE_BYTES] for start in range(0, len(data), _SAMPLE_BYTES))
    try:
        deque(codecs.iterdecode(blocks, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    """Detect UTF-16 with no byte-order mark, from the zero high bytes of its digits, separators and Latin letters."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_by_guess(data: bytes, start: int, place: str) -> str:
    """Decode text that stops being valid UTF-8 in the line at `start`, and warn of the encoding that was guessed."""
    around = data[max(start - _SAMPLE_BYTES, 0) : start + _SAMPLE_BYTES].decode("utf-8", "replace")
    broken = around.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", around)) >= 2 * broken:
        warn(f"{place}: stray bytes in UTF-8 text were read as cp1252")
        escaped = data.decode("utf-8", "surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda c: bytes([ord(c[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
    pieces = re.findall(rb"[@-~\x80-\xff]+", data[start : start + _SAMPLE_BYTES].rsplit(b"\n", 1)[0])
    words = [piece for piece in pieces if not piece.isascii()]
    page = _code_page(words)
    if page is None:
        raise GnnErError(f"{place}: the text is not UTF-8, and its encoding cannot be told; {_ADVICE}")
    example = words[0].decode(page, "replace")[:40]
    warn(f"{place}: the text is not UTF-8 and was read as {page}, as in {example!r}; if that is wrong, {_ADVICE}")
    return data.decode(page, "replace")


def _code_page(words: list[bytes]) -> str | None:
    # A statistical detector needs more text than a few accented names give, so Latin pages are tried by spelling.
    odd = {page: sum(not _is_latin(word.decode(page, "replace")) for word in words) for page in _LATIN_PAGES}
    best = min(odd, key=odd.__getitem__)
    if odd[best] <= len(words) / 4:
        return best
    from charset_normalizer import from_bytes

    # The same holds for other scripts, so the detector only chooses among the pages in which most words look right.
    fits = {page: sum(_fit(word, page) for word in words) for page in (*_ALPHABETS, *_EVERYDAY)}
    likeliest = [page for page, fit in fits.items() if fit == max(fits.values())]
    if max(fits.values()) <= len(words) / 2:  # capitals throughout, or prose
        likeliest = list(fits)
    elif sum(map(len, words)) < _FEW_BYTES:
        return likeliest[0]
    found = from_bytes(b" ".join(words), cp_isolation=likeliest).best()
    return found.encoding if found else likeliest[0] if len(likeliest) < len(fits) else None


def _fit(word: bytes, page: str) -> int:
    """1 if this could be a name in the code page. Korean always passes for Chinese, so its surnames count twice."""
    text = word.decode(page, "replace")
    if page in _ALPHABETS:
        return bool(re.fullmatch(_ALPHABETS[page], text))
    return bool(re.fullmatch(_EVERYDAY[page], word)) * (1 + (page == "cp949" and text[0] in _KOREAN_SURNAMES))


def _is_latin(word: str) -> bool:
    """Whether this could be a word of a European language: letters, not all accented, in a usual case."""
    letters = re.sub(f"[{_PUNCTUATION}_]", " ", word).split()
    if re.search(r"\w[‘“”…«»€£½¼¾]\w", word) or re.search(r"[^\0-\x7f]{4}|^[^\0-\x7f]{3}$", word):
        return False
    accented = [part for part in letters if not part.isascii()]
    inner = "".join(part[1:] for part in accented if not part.isupper())  # where an accented capital would be odd
    return all(map(str.isalpha, accented)) and not any(letter.isupper() and not letter.isascii() for letter in inner)
