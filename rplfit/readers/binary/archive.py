"""Zip files: a workbook, NumPy arrays, or something to unpack first."""

import io
import zipfile

from rplfit.errors import RplfitError
from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.options import Options
from rplfit.readers.source import Stream
from rplfit.readers.wording import damaged


def load(stream: Stream, options: Options) -> Dataset:
    """Check the sizes that the archive declares, which `zipfile` then holds it to."""
    data = stream.whole()
    with damaged("xlsx or zip file"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    with archive:
        names = archive.namelist()
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
        limits.check_variables(len(names), 0)
        if any(name.startswith("xl/") and name.endswith(".xml") for name in names) and (
            "xl/workbook.bin" not in names
        ):
            from rplfit.readers.binary.xlsx import load_workbook

            return load_workbook(data, archive, options)
        if names and all(name.endswith(".npy") for name in names):
            from rplfit.readers.binary.npy import load_npz

            return load_npz(archive, options)
    raise RplfitError(
        "the file is a zip archive or a document, but no xlsx workbook: "
        "unpack it, or save it as .xlsx, CSV or plain text"
    )
