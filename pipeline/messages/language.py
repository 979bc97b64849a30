"""The words of messages, from the gettext catalogues in `locale/`; and numbers, dates and lists as a locale has them.

`drawbar.pot` has the English, and each other language is one `.po` file. An entry's context is its message's code. An
entry with no context translates a description that the source declares in English, such as a column's meaning.

| slot | shows |
| --- | --- |
| `{name}` | text as it is; a number to four figures; a message in this language; a list with commas |
| `{name:.1f}`, `{name:d}` | a number as Python formats it, with the locale's marks |
| `{name:term}` | one of our own words, such as a direction or a limit, by the entry `term.<word>` |
| `{name:date}` | a day, written out |
| `{name:and}`, `{name:or}`, `{name:sentences}`, `{name:lines}`, `{name:semicolons}` | a list, so joined |

An entry with plural forms takes the one for its value `count`.
"""

import datetime
import gettext
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING, Any, NamedTuple

from drawbar.pipeline.messages.message import Message, Worded
from drawbar.pipeline.messages.problems import DrawbarError

if TYPE_CHECKING:
    from babel import Locale

CATALOGUES = Path(__file__).parent / "locale"
_ENGLISH_LOCALE = "en_GB"
"""For the day before the month. It also serves a language that Babel has no locale for."""
_SEPARATORS = {"sentences": " ", "lines": "\n", "semicolons": "; "}


class _Catalogue(NamedTuple):
    """Each entry is a tuple of its plural forms, and `plural` picks among them."""

    by_code: dict[str, tuple[str, ...]]
    descriptions: dict[str, tuple[str, ...]]
    plural: Callable[[int], int]


def _read(path: Path) -> _Catalogue:
    """Entries that are untranslated, or marked fuzzy, are left out. Babel is loaded late, since a query needs none."""
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        entries = read_po(file)
    catalogue = _Catalogue({}, {}, gettext.c2py(entries.plural_expr))
    for entry in entries:
        words = entry.id if path.suffix == ".pot" else entry.string or ""
        forms = (words,) if isinstance(words, str) else tuple(words)
        if all(forms) and not entry.fuzzy:
            (catalogue.by_code if entry.context else catalogue.descriptions)[entry.context or str(entry.id)] = forms
    return catalogue


def figure(value: float) -> str:
    """A number as a message shows it in English: 9,050 or 12.35."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


class Language(Formatter):
    """What its catalogue lacks is said in English."""

    def __init__(self, name: str, path: Path, minus: str = "-") -> None:
        self.name, self._path, self._minus = name, path, minus

    def typeset(self) -> "Language":
        """The same with a true minus sign, for pages."""
        return Language(self.name, self._path, "−")

    @cached_property
    def locale(self) -> "Locale":
        from babel import Locale, UnknownLocaleError

        try:
            return Locale.parse(_ENGLISH_LOCALE if self.name == "en" else self.name)
        except (UnknownLocaleError, ValueError):
            return Locale.parse(_ENGLISH_LOCALE)

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return str.maketrans(
            {",": get_group_symbol(self.locale), ".": get_decimal_symbol(self.locale), "-": self._minus}
        )

    def marks(self, number: str) -> str:
        """A number that Python has formatted, with the locale's marks: 1,780.5 or 1.780,5."""
        return number.translate(self._marks)

    def date(self, day: datetime.date | str) -> str:
        from babel.dates import format_date

        return format_date(datetime.date.fromisoformat(str(day)[:10]), "long", self.locale)

    def forms(self, code: str) -> tuple[str, ...]:
        """An entry with its slots unfilled: one text, or one for each plural form."""
        return _catalogue(self._path).by_code.get(code) or _catalogue(ENGLISH._path).by_code[code]

    def form(self, code: str, count: int | None = None) -> str:
        """An entry with its slots unfilled, in the plural form that suits `count`."""
        own = _catalogue(self._path)
        catalogue = own if code in own.by_code else _catalogue(ENGLISH._path)
        forms = catalogue.by_code[code]
        return forms[0 if count is None or len(forms) == 1 else catalogue.plural(int(count))]

    def describe(self, english: str) -> str:
        """A description that the source declares, such as a column's meaning or an option's help."""
        return english if self.name == "en" else _catalogue(self._path).descriptions.get(english, (english,))[0]

    def term(self, word: str) -> str:
        code = f"term.{word.replace(' ', '_')}"
        return self.forms(code)[0] if code in codes() else word

    def word(self, said: Message | str) -> str:
        """Plain text is a user's, and stays as it is."""
        if isinstance(said, str):
            return self.word(said.message) if isinstance(said, Worded) else said
        return self.vformat(self.form(said.code, said.values.get("count")), (), said.values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message | Mapping):
            return self.word(value if isinstance(value, Message) else Message.of(value))
        if isinstance(value, list):
            return self._listed(value, format_spec)
        if format_spec == "date":
            return self.date(value)
        if format_spec == "term":
            return ", ".join(map(self.term, value.split(", ")))
        if isinstance(value, int | float):
            return self.marks(format(value, format_spec) if format_spec else figure(value + 0))
        return str(value)

    def _listed(self, values: list[Any], joined_by: str) -> str:
        if joined_by in ("and", "or"):
            from babel.lists import format_list

            items = [self.format_field(value, "") for value in values]
            return format_list(items, "or" if joined_by == "or" else "standard", self.locale)
        each = "" if joined_by in _SEPARATORS else joined_by
        return _SEPARATORS.get(joined_by, ", ").join(self.format_field(value, each) for value in values)


_catalogue = cache(_read)
ENGLISH = Language("en", CATALOGUES / "drawbar.pot")


def codes() -> Mapping[str, object]:
    """Every code that has an entry."""
    return _catalogue(ENGLISH._path).by_code


def languages() -> dict[str, Language]:
    """English and each language that has a catalogue, by its name in lower case."""
    return {"en": ENGLISH} | {path.stem.lower(): Language(path.stem, path) for path in sorted(CATALOGUES.glob("*.po"))}


def language(name: str) -> Language:
    """The language of that name, in any case: `en`, or one that has a catalogue."""
    known = languages()
    if name.lower() not in known:
        raise DrawbarError(Message("no_language", name=name, known=list(known)))
    return known[name.lower()]
