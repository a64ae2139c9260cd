"""A file's bytes, and the files inside it when it is a gzip or a zip."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import IO, cast

from readers import limits
from readers.errors import ReadError

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, UnicodeError, OverflowError)
_DOCUMENT_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes = field(repr=False)
    path: Path | None = None  # of a file left on disk, whose data is empty

    @classmethod
    def on_disk(cls, path: str | Path) -> "Source":
        """A file that is read only when needed, so that interval data can be streamed."""
        path = Path(path)
        return cls(path.name, b"", path) if path.is_file() else cls.from_path(path)

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path else len(self.data)

    @contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        """The bytes, through gzip if need be."""
        try:
            with self.path.open("rb") if self.path else BytesIO(self.data) as file:
                packed = file.read(2) == b"\x1f\x8b"
                file.seek(0)
                with gzip.open(file) if packed else file as stream:
                    yield cast(IO[bytes], stream)
        except (PermissionError, FileNotFoundError) as error:
            raise ReadError(f"{self.path} cannot be opened: {error.strerror}. Check the path.") from error
        except _DAMAGE as error:
            raise ReadError(f"{self.name} is damaged or cut short. Save or download it again.") from error

    @classmethod
    def from_path(cls, path: str | Path) -> "Source":
        path = Path(path)
        try:
            limits.check(path.name, path.stat().st_size, limits.MAX_BYTES, "bytes")
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise ReadError(f"{path} cannot be opened: {error.strerror}. Check the path.") from error


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(source: Source, allowance: int | None = None) -> Iterator[Source]:
    """The plain files in a source, told by content. A workbook is a zip too, and stays whole."""
    limits.check(source.name, source.size, limits.MAX_BYTES, "bytes")
    if source.path:
        source = Source(source.name, Source.from_path(source.path).data)
    return _Unpacker(source.name, allowance or limits.MAX_UNPACKED_BYTES).files(source, 0)


class _Unpacker:
    """One allowance of bytes and members for all the archives inside a source."""

    def __init__(self, name: str, allowance: int) -> None:
        self._name = name
        self._allowance = allowance
        self._bytes = 0
        self._members = 0

    def files(self, source: Source, depth: int) -> Iterator[Source]:
        limits.check(self._name, depth, limits.MAX_NESTING, "archives inside one another", "Unpack it first.")
        try:
            if source.data.startswith(b"\x1f\x8b"):
                yield from self.files(Source(source.name, self._gunzip(source.data)), depth + 1)
            elif is_zip(source.data):
                yield from self._unzip(source, depth)
            else:
                yield source
        except NotImplementedError as error:
            raise ReadError(f"{source.name} is compressed by an unusual method. Make an ordinary zip.") from error
        except ReadError:
            raise
        except (*_DAMAGE, ValueError) as error:
            raise ReadError(f"{source.name} is damaged or cut short. Save or download it again.") from error

    def _spend(self, size: int) -> None:
        self._bytes += size
        limits.check(self._name, self._bytes, self._allowance, "bytes when unpacked")

    def _gunzip(self, data: bytes) -> bytes:
        chunks = []
        with gzip.open(BytesIO(data)) as stream:
            while chunk := stream.read(1 << 22):
                self._spend(len(chunk))
                chunks.append(chunk)
        return b"".join(chunks)

    def _unzip(self, source: Source, depth: int) -> Iterator[Source]:
        with zipfile.ZipFile(BytesIO(source.data)) as archive:
            members = archive.infolist()
            self._members += len(members)
            limits.check(self._name, self._members, limits.MAX_MEMBERS, "files in a zip")
            self._spend(sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise ReadError(f"{source.name} is protected by a password. Zip the files again without one.")
            if _DOCUMENT_PARTS.intersection(archive.namelist()):
                size = sum(member.file_size for member in members)
                limits.check(source.name, size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
                yield source
                return
            for member in members:
                if not _is_litter(member.filename):
                    yield from self.files(Source(member.filename, read_member(archive, member)), depth + 1)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the declared size is inflated, and that size is what the limits counted."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError  # Python cannot bound what the other methods inflate
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _is_litter(path: str) -> bool:
    """Folders, and what macOS, Windows and Excel leave in them."""
    name = path.rpartition("/")[2]
    return "__MACOSX/" in path or name.startswith(("._", "~$")) or name in ("", ".DS_Store", "Thumbs.db", "desktop.ini")
