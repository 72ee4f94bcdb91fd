"""A console, or a redirected stream, whose encoding lacks some of our letters: on Windows, cp1252 has no Δ."""

import codecs
import io
import sys
import unicodedata

_SPELT = {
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


def _spelt(letter: str) -> str:
    name, bare = unicodedata.name(letter, ""), unicodedata.normalize("NFKC", letter)
    if letter in _SPELT or bare.isascii():
        return _SPELT.get(letter, bare)
    if name.startswith("GREEK") and " LETTER " in name:
        return name.rpartition(" ")[2].lower()
    return (
        f"\\u{ord(letter):04x}" if ord(letter) < 0x10000 else f"\\U{ord(letter):08x}"
    )  # which TOML reads back


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def spell_out_what_is_lacking() -> None:
    codecs.register_error("optdesign", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="optdesign")
