"""Notes: what a reader of a result must be told, each with a code that names its kind."""

import logging
from collections.abc import Iterable

_log = logging.getLogger("optdesign")


class Note(str):
    """A text for the user, with a code for programs.

    The wording of a note may improve between releases. Its code stays the same.

    Parameters
    ----------
    code
        The kind of note, in snake case, such as ``"extrapolated"``.
    text
        One sentence, with no capital at its start and no full stop.
    """

    code: str

    def __new__(cls, code: str, text: str) -> "Note":
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def log_notes(notes: Iterable[Note]) -> None:
    """Log each note as a warning. The log record has the note's `code` as an attribute."""
    for note in notes:
        _log.warning("%s", note, extra={"code": note.code})


def log_note(code: str, text: str) -> None:
    """Log one new note as a warning."""
    log_notes([Note(code, text)])
