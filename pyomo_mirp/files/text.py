"""The one place where bytes become text."""

import codecs
import unicodedata
import warnings
from pathlib import Path

from pyomo_mirp.files.faults import FileFormatError

MAX_FILE_BYTES = 50 * 2**20

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)  # a pipe states no size
    except FileNotFoundError:
        raise FileFormatError(path, "there is no such file") from None
    except OSError as error:
        raise FileFormatError(path, f"it cannot be read: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise FileFormatError(path, f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def read_text(path: Path, encoding: str | None = None) -> str:
    """Unicode is recognised. Anything else is read in `encoding`, or failing that as Windows-1252."""
    data = read_bytes(path)
    name = _unicode_encoding(data) or encoding
    try:
        text = data.decode(name) if name else _decode_western(path, data)
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}; try one such as cp1250") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileFormatError(path, f"line {line} is not {name or 'UTF-8'} text; {_NAME_IT}") from None
    if "\0" in text:
        raise FileFormatError(path, "it is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


_NAME_IT = "save the file as UTF-8, or name its encoding (such as --encoding cp1250)"


def _unicode_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _decode_western(path: Path, data: bytes) -> str:
    """A code page leaves no mark, so the guess is made aloud, and refused where it gives no words."""
    if not data.decode(errors="ignore").isascii():
        data.decode()  # part of it is UTF-8, so this raises at the first part that is not
    text = data.decode("cp1252")
    words = dict.fromkeys(
        word for word in text.translate(dict.fromkeys(map(ord, ',;"\t'), " ")).split() if not word.isascii()
    )
    for word in words:
        foreign = [not letter.isascii() and unicodedata.category(letter)[0] == "L" for letter in word]
        if any(all(foreign[start : start + 4]) for start in range(len(word) - 3)):
            raise FileFormatError(path, f"it is not UTF-8, and Windows-1252 gives {word!r:.40}; {_NAME_IT}")
    if words:
        shown = ", ".join(f"{word!r:.40}" for word in list(words)[:3])
        message = f"{path} is not UTF-8, so it was read as Windows-1252. If {shown} looks wrong, {_NAME_IT}."
        warnings.warn(message, UnicodeWarning, stacklevel=2)
    return text
