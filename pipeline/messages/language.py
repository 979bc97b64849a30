"""The languages that Drawbar speaks."""

from drawbar.pipeline.messages.problems import DrawbarError

LANGUAGES = ("en", "es")
_SPANISH_MARKS = str.maketrans(",.", ".,")


def language(lang: str) -> str:
    if lang.lower() not in LANGUAGES:
        raise DrawbarError(f"There is no language '{lang}'. Give en or es.")
    return lang.lower()


def with_marks(number: str, lang: str) -> str:
    """A number written as in English, with the reader's marks: 1,780.5 or 1.780,5."""
    return number.translate(_SPANISH_MARKS) if lang == "es" else number
