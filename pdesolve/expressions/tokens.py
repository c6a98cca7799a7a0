"""Text to tokens, reading the typography of a pasted formula as it was meant."""

import re
import unicodedata

MINUS_SIGNS = "−‐‑‒–—﹣"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Letters, digits, and the accents that make x̄ and σ̂.
NAME_PART = r"[\w\u0300-\u036f]"

_PLAIN = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", "")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "∞": " inf "}
)
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TOKEN = re.compile(rf"{NUMBER}|[^\W\d]{NAME_PART}*|\*\*|[<>=!]=|\S")


def tokens_of(text: str) -> list[str]:
    """Numbers, names, operators, and each other character by itself."""
    text = _SUPERSCRIPT.sub(lambda power: f"**({unicodedata.normalize('NFKC', power.group())})", text)
    return _TOKEN.findall(text.translate(_PLAIN))


def is_name(text: str) -> bool:
    """Whether an expression can refer to something by this text."""
    return tokens_of(text) == [text] and unicodedata.normalize("NFKC", text).isidentifier()
