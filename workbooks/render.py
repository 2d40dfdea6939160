"""Pictures of workbooks, drawn by LibreOffice and poppler from their stored values."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from xlrisk.errors import InputError
from xlrisk_udfs.system.files import atomic_output

_FORMULA = re.compile(rb"<f[ >].*?</f>", re.DOTALL)


def write_pictures(books: Sequence[Path], folder: Path, width: int = 1000) -> None:
    """A picture of each workbook's first sheet, under the workbook's name."""
    from PIL import Image, ImageOps

    for program in ("soffice", "pdftoppm"):
        if not shutil.which(program):
            raise InputError(f"pictures need {program}; install LibreOffice and poppler, or pass --no-pictures")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        copies = [values_only(book, scratch / book.name) for book in books]
        profile = f"-env:UserInstallation={(scratch / 'profile').as_uri()}"
        first_page = 'pdf:calc_pdf_Export:{"PageRange":{"type":"string","value":"1"}}'
        _run("soffice", profile, "--headless", "--convert-to", first_page, "--outdir", scratch, *copies)
        for copy in copies:
            _run("pdftoppm", "-r", "260", "-png", "-singlefile", copy.with_suffix(".pdf"), copy.with_suffix(""))
            with Image.open(copy.with_suffix(".png")) as page:
                content = page.convert("RGB").crop(ImageOps.invert(page.convert("L")).getbbox())
            content = ImageOps.expand(content, 30, "white")
            content.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
            with atomic_output(folder / f"{copy.stem}.png") as output:
                content.quantize(96, Image.Quantize.MAXCOVERAGE, kmeans=2).save(output, optimize=True)


def values_only(book: Path, copy: Path) -> Path:
    """A copy with no formulas, which Calc shows without the extension."""
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(copy, "w") as target:
        for part in source.namelist():
            data = source.read(part)
            target.writestr(part, _FORMULA.sub(b"", data) if part.startswith("xl/worksheets/sheet") else data)
    return copy


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, capture_output=True, timeout=600)
