"""Output to a console or a stream whose encoding lacks some characters.

For example, cp1252 on Windows has no Δ.
"""

import codecs
import io
import sys
import unicodedata

_ERROR_HANDLER = "optdesign"
_LARGEST_SHORT_ESCAPE = 0xFFFF
_ASCII_SPELLINGS = {
    "Δ": "d",
    "−": "-",
    "★": "*",
    "≤": "<=",
    "≥": ">=",
    "°": "deg",
    "±": "+/-",
    "×": "x",
    "…": "...",
    "·": "*",
}


def spell_out_missing_characters() -> None:
    """Make stdout and stderr write an ASCII spelling of any character that they cannot encode."""
    codecs.register_error(_ERROR_HANDLER, _replace_with_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER)


def _replace_with_ascii(error: UnicodeError) -> tuple[str, int]:
    """Return the replacement text, and the position at which encoding continues."""
    assert isinstance(error, UnicodeEncodeError)
    characters = error.object[error.start : error.end]
    replacement = "".join(_ascii_spelling(character) for character in characters)
    return replacement, error.end


def _ascii_spelling(character: str) -> str:
    if character in _ASCII_SPELLINGS:
        return _ASCII_SPELLINGS[character]
    normalised = unicodedata.normalize("NFKC", character)
    if normalised.isascii():
        return normalised
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        return name.split()[-1].lower()

    # TOML reads these escapes, so a user's text survives when printed TOML is pasted into a file.
    code = ord(character)
    if code <= _LARGEST_SHORT_ESCAPE:
        return f"\\u{code:04x}"
    return f"\\U{code:08x}"
