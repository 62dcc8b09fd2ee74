"""Finding the encoding of a text file."""

import codecs
import re
from collections.abc import Collection
from itertools import islice

from apportion.errors import InputError
from apportion.monitor import stoppable
from apportion.tables.table import Question

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1253": "Greek (Windows-1253)",
    "cp1254": "Turkish (Windows-1254)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "cp950": "Traditional Chinese (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "mac_roman": "Western European (Macintosh)",
    "cp850": "Western European (DOS)",
}
_CHUNK = 1 << 20
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# A byte that is out of place in UTF-8 was most likely typed in a Western editor.
STRAY_BYTES = "apportion-stray-bytes"
codecs.register_error(STRAY_BYTES, _as_western)


def find_encoding(data: bytes, name: str, stated: str | None, wanted: Collection[str]) -> str:
    """What the file marks wins over what is `stated`. A code page that spells the `wanted` names wins over others."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    known = marked or stated or _wide_encoding(data[:4096])
    if known:
        if not marked and not _decodes(data, known):
            remedy = "Save it again as CSV UTF-8" if known != stated else "Choose another encoding, or none"
            raise InputError(f'{name} cannot be read as "{known}" text. {remedy}.', "encoding")
        return known
    if len(_CONTROL.findall(data[:4096].rstrip(b"\x00"))) > max(3, len(data[:4096]) / 50):
        raise InputError(f"{name} is neither text nor a workbook. Save the table as CSV or xlsx.", "file")
    return "utf-8" if _decodes(data, "utf-8") or _mostly_utf8(data[:_CHUNK]) else _code_page(data, name, wanted)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 with no mark: digits and separators leave every second byte zero."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(start: bytes) -> bool:
    """Whether only a stray byte spoils it. Text in a code page is seldom valid UTF-8 at all."""
    text = start.decode("utf-8", "replace")
    spoilt = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - spoilt >= spoilt and spoilt <= 2


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        "".encode(encoding)  # refuses codecs that are not for text
        decoder = codecs.getincrementaldecoder(encoding)()
        for start in stoppable(range(0, len(data), _CHUNK)):
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
    except (LookupError, ValueError):
        return False
    return True


def _code_page(data: bytes, name: str, wanted: Collection[str]) -> str:
    sample = b" ".join(match[0] for match in islice(re.finditer(rb"[\x80-\xff][\x40-\xff]*", data), 200))
    pages = [page for page in CODE_PAGES if _decodes(sample, page)]
    accented = [word for word in wanted if not word.isascii()]
    for page in pages if accented else ():
        start = data[:_CHUNK].decode(page, "replace")
        if all(word in start for word in accented) and _decodes(data, page):
            return page
    # Western languages put accents between plain letters; other scripts give long runs of high bytes.
    if not re.search(rb"[\x80-\xff]{4}", sample) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=pages).best()
    if guess is not None and guess.coherence > 0 and _decodes(data, guess.encoding):
        return guess.encoding
    choices = {page: f"{sample.decode(page)[:24]} – {CODE_PAGES[page]}" for page in pages}
    raise Question(f"{name} does not say which alphabet it is written in.", "encoding", choices)
