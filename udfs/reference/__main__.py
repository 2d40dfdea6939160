"""The command that rewrites the generated pages."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from xlrisk.errors import XlriskError

from ..system.files import atomic_output
from ..system.terminal import complain
from . import pages


def main() -> None:
    """Write every page, as UTF-8 with LF on every system."""
    parser = argparse.ArgumentParser(
        prog="python -m xlrisk_udfs.reference", description="Rewrite the function reference and the Python reference."
    )
    parser.add_argument("folder", type=Path, help="The folder of the reference, such as docs/reference.")
    folder = parser.parse_args().folder
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder; give one such as docs/reference")
    try:
        for name, text in pages().items():
            (folder / name).parent.mkdir(exist_ok=True)
            with atomic_output(folder / name) as temporary:
                temporary.write_bytes(text.encode())
    except (XlriskError, OSError) as error:
        complain(error)
        sys.exit(1)


if __name__ == "__main__":
    main()
