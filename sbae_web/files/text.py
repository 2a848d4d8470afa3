"""The spellings that count as the same name or id."""

import re
import unicodedata

WHOLE_NUMBER_WITH_POINT = re.compile(r"(-?\d+)[.,]0{1,2}")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
SPREADSHEET_ERROR = re.compile(r"#(N/A|N/D|[¡¿]?[A-Z/0]{3,8}[!?])")


def tidy(text: str) -> str:
    """One Unicode form, with runs of white space made single and none at the ends."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())


def plain(text: str) -> str:
    """A cell as a name or id: tidied, and `7.0` as `7`."""
    if text.isascii() and text.isalnum():
        return text
    text = tidy(unescape_formula(text))
    whole = WHOLE_NUMBER_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text


def name_key(text: str) -> str:
    """Equal for two spellings of one class, stratum or person."""
    return plain(unicodedata.normalize("NFKC", text)).casefold()


def header_key(text: str) -> str:
    """Equal for `plot_id`, `PlotID` and `Plot ID`."""
    return re.sub(r"[\s_-]", "", name_key(text))


def natural_key(text: str) -> list[str | int]:
    """Sorts `class 2` before `class 10`."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS) else text
