"""Warnings and reasons, kept as a code and figures so that a report can say them in its own language."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

from drawbar.pipeline.messages.problems import figure
from drawbar.pipeline.schema.texts import TEXTS

LEFT_OUT = {
    "gap": "vacío",
    "clock jump": "salto de reloj",
    "position jump": "salto de posición",
    "standstill": "detención",
    "braking": "frenado",
    "frozen channel": "canal congelado",
    "spike": "pico",
    "slack running": "marcha sin tensión",
    "unflagged braking": "frenado no marcado",
    "outside the section": "fuera del tramo",
    "wheel slip": "patinaje",
    "force unknown": "esfuerzo desconocido",
    "no position": "sin posición",
    "off the line": "fuera de la línea",
}
"""Why a stretch of a log is left out, with the Spanish for each. The first that applies is the one given."""
TERMS_ES = LEFT_OUT | {
    "effort": "esfuerzo",
    "adhesion": "adherencia",
    "starting": "arranque",
    "coupler": "enganche",
    "wet_trials": "pruebas en mojado",
    "failed_train": "tren que falló",
    "own_length": "largo propio",
    "official": "carga oficial",
    "descent": "bajada",
    "forward": "directo",
    "reverse": "inverso",
    "resistance": "resistencia",
    "dry": "seco",
    "wet": "mojado",
    "sand": "arena",
    "tunnel": "túnel",
    "American": "americano",
    "Italian": "italiano",
    "work": "trabajo",
    "load": "carga",
    "cost": "costo",
}
_TERM_FIELDS = ("why", "way", "limit", "model", "condition", "methods")


@dataclass(frozen=True)
class Notice:
    code: str
    values: dict[str, Any] = field(default_factory=dict)

    def text(self, lang: str = "en", number: Callable[[float], str] = figure) -> str:
        def shown(name: str, value: Any) -> str:
            if isinstance(value, dict):
                return Notice(**value).text(lang, number)
            if not isinstance(value, str):
                return number(value)
            translate = lang == "es" and name in _TERM_FIELDS
            return ", ".join(TERMS_ES.get(term, term) for term in value.split(", ")) if translate else value

        return TEXTS[self.code][lang == "es"].format(**{key: shown(key, value) for key, value in self.values.items()})

    def followed_by(self, other: "Notice") -> "Notice":
        return notice("both", first=asdict(self), second=asdict(other))

    def parts(self) -> list["Notice"]:
        """Those that `followed_by` joined."""
        if self.code != "both":
            return [self]
        return [part for value in self.values.values() for part in Notice(**value).parts()]

    def dump(self) -> str:
        return json.dumps({"code": self.code, "values": self.values}, ensure_ascii=False, default=float)

    @classmethod
    def load(cls, text: str) -> "Notice":
        return cls(**json.loads(text))


def notice(code: str, **values: Any) -> Notice:
    return Notice(code, values)
