"""Writing a file so that it is either whole or as it was."""

import os
import secrets
from pathlib import Path

from desim.errors import InputError, Problem


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        fix = "Check that the disk has room, that you may write there, and that no program has the file open."
        raise InputError(Problem(f"this cannot be written: {error.strerror or error}", fix, str(path))) from None
