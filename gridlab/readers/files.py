"""The bytes and the text of a user's file, from a path or an upload, plain or gzipped."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from gridlab.errors import InputError, warn

MAX_FILE_BYTES = 100_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# One stated guess is safer than detection: charset-normalizer takes a short table with Sète in it for
# Chinese.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@dataclass(frozen=True)
class Upload:
    """A file held in memory, as an app receives it.

    The readers take an upload in place of a path.

    Parameters
    ----------
    name : str
        The file's name, whose suffix may tell its format. It is only a label, and is never opened. Any
        folders in it are dropped.
    content : bytes
        What the file holds, plain or gzipped.

    Examples
    --------
    >>> Upload("../cases/mine.m", b"function mpc = mine")
    Upload(name='mine.m')
    """

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.content, bytes | bytearray | memoryview):
            raise InputError(f"{self.name}: an upload holds bytes, not {type(self.content).__name__}")
        object.__setattr__(self, "name", PureWindowsPath(str(self.name)).name or "upload")
        object.__setattr__(self, "content", bytes(self.content))


FileSource = str | os.PathLike[str] | Upload


def read_file(source: FileSource) -> Upload:
    """The name and the bytes of a file, unpacked if it is gzipped."""
    file = source if isinstance(source, Upload) else _read_path(source)
    content = file.content
    if content.startswith(b"\x1f\x8b") and len(content) <= MAX_FILE_BYTES:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{file.name}: the gzip file is damaged or cut off ({error})") from None
    check_size(file.name, len(content))
    if not content.strip():
        raise InputError(f"{file.name}: the file is empty")
    return Upload(file.name, content)


def check_size(name: str, size_bytes: int) -> None:
    """Refuse a file that is, or unpacks to, more than `MAX_FILE_BYTES`."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{name}: it holds more than the limit of {MAX_FILE_BYTES / 1e6:g} MB; "
            "read it in Python, and pass a case as a dict or a table as a DataFrame"
        )


def _read_path(source: str | os.PathLike[str]) -> Upload:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or an Upload, not {type(source).__name__}")
    try:
        path = Path(source).expanduser()
        if path.is_dir():
            raise InputError(f"{source}: this is a folder; name a file in it")
        with path.open("rb") as stream:
            return Upload(path.name, stream.read(MAX_FILE_BYTES + 1))
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{source}: there is no such file") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{source}: the file cannot be read ({error})") from None


def decode(file: Upload, encoding: str | None = None) -> tuple[str, bool]:
    r"""The file's text with "\n" for every line ending, and whether its encoding is a guess.

    Unicode shows in the bytes. A code page does not: without `encoding`, it is taken as Windows-1252.

    Examples
    --------
    >>> decode(Upload("a.csv", "Zürich\r\n".encode("utf-16")))
    ('Zürich\n', False)
    >>> decode(Upload("a.csv", "Zürich\r\n".encode("cp1252")))
    ('Zürich\n', True)
    """
    encoding = _unicode_encoding(file.content) or encoding
    guessed = False
    try:
        text = file.content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{file.name}: {encoding!r} is not the name of an encoding") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{file.name}: byte {error.start + 1} is not valid {encoding}") from None
        # Files are edited and joined by several programs, so whatever is valid UTF-8 stays so.
        text, guessed = file.content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{file.name}, line {line}: there is a zero byte; the file is binary, or damaged")
    # Old DOS programs end a file with Ctrl-Z, and a doubled carriage return is still one line ending.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def warn_of_guessed_encoding(name: str, texts: Iterable[str]) -> None:
    """Show the user one of the `texts` that depends on the guess of Windows-1252, if any does."""
    example = next((text for text in texts if not text.isascii()), None)
    if example is not None:
        warn(
            f"{name}: what is not UTF-8 in this file is read as Windows-1252. "
            f"If {example!r} looks wrong, save the file as UTF-8."
        )
