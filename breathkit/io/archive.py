"""The .npz container of features and models: arrays and one JSON string, never a pickle."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from breathkit.arrays import Array
from breathkit.errors import BreathkitError

SIGNATURE = b"PK\x03\x04"


def write(
    stream: BinaryIO, arrays: Mapping[str, Array], meta: Mapping[str, Any], *, compress: bool
) -> None:
    """Write an archive whose bytes depend on its content alone, not on the clock."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in {**arrays, "meta": np.array(json.dumps(meta))}.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            member.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
            with archive.open(member, "w", force_zip64=True) as target:
                np.lib.format.write_array(target, array, allow_pickle=False)


def read(stream: BinaryIO, *, name: str) -> tuple[dict[str, Array], dict[str, Any]]:
    """Return the arrays and breathkit's metadata, which is empty for someone else's archive."""
    arrays = {}
    try:
        with zipfile.ZipFile(stream) as archive:
            members = archive.namelist()
            if "xl/workbook.xml" in members:
                raise BreathkitError(f"{name} is an Excel workbook. Save the sheet as CSV.")
            for member in (member for member in members if member.endswith(".npy")):
                with archive.open(member) as source:
                    arrays[member[:-4]] = np.lib.format.read_array(source, allow_pickle=False)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, MemoryError) as error:
        if "allow_pickle" in str(error):
            raise BreathkitError(
                f"{name} holds pickled Python objects, which are unsafe to load. "
                "Save text columns with dtype=str."
            ) from None
        raise BreathkitError(f"{name} is a damaged or incomplete .npz archive: {error}") from None
    try:
        meta = json.loads(str(arrays.pop("meta", "")))
    except ValueError:
        return arrays, {}
    ours = isinstance(meta, dict) and str(meta.get("format")).startswith("breathkit-")
    return arrays, meta if ours else {}


def check_version(meta: Mapping[str, Any], newest: int, *, name: str) -> None:
    """Refuse a file from a later format."""
    version = meta.get("format_version")
    if not isinstance(version, int) or version > newest:
        raise BreathkitError(
            f"{name} has format version {version}; this breathkit reads up to {newest}. "
            "Upgrade breathkit."
        )
