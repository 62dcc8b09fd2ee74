"""Refusing a workbook that would unpack to more than memory holds."""

import io
import zipfile

from apportion.errors import InputError

MAX_UNPACKED_BYTES = 2_000_000_000


def check_unpacked_size(data: bytes, name: str, limit: int = MAX_UNPACKED_BYTES) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return  # Not every workbook is a zip file, and its reader reports a damaged one.
    if size > limit:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and {limit / 1e6:,.0f} MB is the most. "
            "Save a copy with only the sheets that are needed.",
            "file",
        )
