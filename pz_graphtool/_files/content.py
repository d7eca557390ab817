"""The bytes of a file: unpacked, limited in size, and recoded as UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._support.choices import certain, guessed

FilePath = str | os.PathLike[str]

MAX_BYTES = 2 * 2**30  # a file is read whole, and parsing takes several times that


def _open_zstandard(file: Any, mode: str) -> Any:
    try:
        import zstandard
    except ImportError as error:
        raise ImportError("a .zst file needs zstandard: run `pip install zstandard`") from error
    return zstandard.open(file, mode)


PACKERS: dict[str, Callable[..., Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": _open_zstandard,
}
_SIGNATURES = {
    ".gz": rb"\x1f\x8b",
    ".bz2": rb"BZh\d1AY",
    ".xz": rb"\xfd7zXZ",
    ".zst": rb"\x28\xb5\x2f\xfd",
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([^\0]\0){3}",
    "utf-16-be": rb"(\0[^\0]){3}",
}
_BESIDE = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation)", re.IGNORECASE)
_UTF8_LETTER = rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"


def format_suffix(path: FilePath) -> str:
    """The lower-case suffix that names the format, so ".gt" for "a.GT.gz"."""
    name = Path(Path(path).name.lower())
    return (name.with_suffix("") if name.suffix in PACKERS else name).suffix


def check_size(size: int, path: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{path} holds more than the limit of {MAX_BYTES / 2**30:g} GiB; "
            "keep only the columns and the part of the network that you need"
        )


def read_bytes(path: str) -> bytes:
    """The content of a file, unpacked if it is compressed."""
    with open(os.path.expanduser(path), "rb") as file:
        check_size(os.fstat(file.fileno()).st_size, path)
        head = file.peek(8)
        packing = next((key for key, mark in _SIGNATURES.items() if re.match(mark, head)), None)
        stream = PACKERS[packing](file, "rb") if packing else file
        data = _read_all(stream, path)
    if data[257:262] == b"ustar":
        raise ValueError(f"{path} is a tar archive; unpack it, and give one of its files")
    return _unzipped(data, path) if data.startswith(b"PK\x03\x04") else data


def _read_all(stream: Any, path: str) -> bytes:
    content = io.BytesIO()
    try:
        while block := stream.read(2**24):
            content.write(block)
            check_size(content.tell(), path)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise ValueError(f"{path} is damaged or cut short: {error}") from error
    return content.getvalue()


def _unzipped(data: bytes, path: str) -> bytes:
    """The one file of an archive. A workbook is an archive too, and stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile as error:
        if format_suffix(path) == ".xlsx":
            return data
        raise ValueError(f"{path} is damaged or cut short: {error}") from error
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data
    members = [
        each for each in archive.infolist() if not (each.is_dir() or _BESIDE.search(each.filename))
    ]
    if len(members) != 1:
        listed = ", ".join(repr(each.filename) for each in members[:5])
        raise ValueError(
            f"{path} holds {len(members)} files ({listed}); unzip it, and give one of them"
        )
    check_size(members[0].file_size, path)
    certain("{path}: its file {name!r} was read", path=path, name=members[0].filename)
    try:
        with archive.open(members[0]) as stream:
            return _read_all(stream, path)
    except (RuntimeError, zipfile.BadZipFile) as error:  # a password, or an unknown compression
        raise ValueError(f"{path} cannot be unzipped here: {error}; unzip it first") from error


def as_utf8(data: bytes, path: str) -> bytes:
    """Text in any usual encoding as UTF-8, with no byte-order mark and with Unix line ends."""
    encoding = next((key for key, mark in _MARKED_ENCODINGS.items() if re.match(mark, data)), None)
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise ValueError(f"{path} is not valid {encoding}; save it as UTF-8") from error
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        place = _place(data, data.index(b"\0"), path)
        raise ValueError(f"{place}: a zero byte, so this is not text; save it as CSV or .xlsx")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        return _from_windows_1252(data, _place(data, error.start, path))
    return data


def _from_windows_1252(data: bytes, place: str) -> bytes:
    # Western words have lone accents. Runs of high bytes are another script, and bytes that
    # are valid UTF-8 are a mix of encodings. The five listed bytes do not exist in Windows-1252.
    if re.search(_UTF8_LETTER + rb"|[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        raise ValueError(f"{place}: the encoding is not UTF-8 or Windows-1252; save it as UTF-8")
    guessed(
        "{place}: not UTF-8, so the file was read as Windows-1252",
        "save it as UTF-8 to be sure",
        place=place,
    )
    return data.decode("cp1252").encode()


def _place(data: bytes, offset: int, path: str) -> str:
    line = data.count(b"\n", 0, offset) + 1
    return f"{path}, line {line}"
