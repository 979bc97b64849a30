"""Warnings and reasons, kept as a code and figures so that a report can say them in its own language."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pipeline.schema.problems import figure

TEXTS: dict[str, tuple[str, str]] = {
    "simulated": (
        "Campaign {campaign} is simulated. No real train may be loaded by these ratings while it is in the store.",
        "La campaña {campaign} es simulada. Ningún tren real debe cargarse según estos tonelajes mientras "
        "esté incluida.",
    ),
    "excluded": ("Excluded on the run sheet.", "Excluido en la planilla de ensayos."),
    "too_old": ("Not dated {since} or later, as the setting `since` asks.", "Sin fecha igual o posterior a {since}."),
    "little_left": (
        "Only {metres} m of the log are usable, with {lost} m left out, mostly for: {why}.",
        "Solo sirven {metres} m del registro; se descartan {lost} m, sobre todo por: {why}.",
    ),
    "wrong_way": (
        "The log runs against the stated direction. Correct `direction` on the run sheet.",
        "El registro va en contra del sentido declarado. Corrija el sentido en la planilla.",
    ),
    "odometer": (
        "Positions cover {ratio} times the distance that speed and time give. Check their units.",
        "Las posiciones cubren {ratio} veces la distancia que dan velocidad y tiempo. Revise las unidades.",
    ),
    "mass": (
        "The run sheet gives a train mass of {declared} t, but the log shows about {measured} t.",
        "La planilla da un peso de {declared} t, pero el registro indica unas {measured} t.",
    ),
    "misplaced": (
        "Its pull does not follow the grades at its positions. Check its kilometres, its section and the "
        "profile's signs.",
        "Su esfuerzo no sigue las gradientes de sus posiciones. Revise sus kilómetros, su tramo y los signos "
        "del perfil.",
    ),
    "from_zero": (
        "Its positions count from zero, but the run starts at km {km}. Remove them, or give the line's kilometres.",
        "Sus posiciones parten de cero, pero el ensayo comienza en el km {km}. Quítelas o use los kilómetros "
        "de la línea.",
    ),
    "much_lost": (
        "Run {run} is used, but {share}% of its log is left out, mostly for: {why}.",
        "Se usa el ensayo {run}, pero se descarta el {share}% de su registro, sobre todo por: {why}.",
    ),
    "no_cold_effect": (
        "The cold runs resist hardly more than warm ones, so cold takes almost nothing off. Check their masses.",
        "Los ensayos en frío apenas resisten más que los templados, y el frío casi no descuenta. Revise sus pesos.",
    ),
    "trial_outlier": (
        "Trial {trial} is set aside: it lies {tonnes} t off the line of the others.",
        "Se descarta la prueba {trial}: se aparta {tonnes} t de la recta de las demás.",
    ),
    "trials_too_heavy": (
        "{section}: by its stated effort {locomotive} could not lift its trial trains up the grade. The "
        "rating follows the trials: check their masses.",
        "{section}: con su esfuerzo declarado, {locomotive} no subiría los trenes de prueba. El tonelaje "
        "sigue a las pruebas: revise sus pesos.",
    ),
    "test_outlier": (
        "Adhesion test {test} is set aside: it gives {mu}, where like tests give about {usual}.",
        "Se descarta la prueba de adherencia {test}: da {mu}, y las semejantes dan cerca de {usual}.",
    ),
    "high_adhesion": (
        "{locomotive} gets a design adhesion of {mu}, which is rare. Check the tests' unit and its adhesive mass.",
        "{locomotive} resulta con una adherencia de diseño de {mu}, poco común. Revise la unidad y su peso adherente.",
    ),
    "impossible": (
        "It gives a level resistance of {level} kgf a car. Check its mass, grade and pull.",
        "Da una resistencia en horizontal de {level} kgf por carro. Revise peso, gradiente y esfuerzo.",
    ),
    "outlier": (
        "Outlier: {level} kgf a car, where the other runs predict {expected}.",
        "Valor atípico: {level} kgf por carro, y los demás ensayos prevén {expected}.",
    ),
    "cold_only": (
        "A cold run cannot be used until there is a warm one to compare it with.",
        "Un ensayo en frío no sirve mientras no haya uno templado con que compararlo.",
    ),
    "set_aside": ("Run {run} is set aside. {why}", "Se descarta el ensayo {run}. {why}"),
    "offset": (
        "Run {run}: the load cell reads {kgf} kgf at standstill. Check its zero; no correction was made.",
        "Ensayo {run}: la celda de carga marca {kgf} kgf con el tren detenido. Revise su cero; no se corrigió.",
    ),
    "textbook": (
        "No usable runs or trials for {count} of {total} sections: they rest on textbook resistance.",
        "Sin ensayos ni pruebas útiles en {count} de {total} tramos: se usa la resistencia de manual.",
    ),
    "textbook_speed": (
        "{section} is rated at {speed} km/h on textbook resistance, which holds only to 40 km/h.",
        "{section} se calcula a {speed} km/h con la resistencia de manual, válida solo hasta 40 km/h.",
    ),
    "scaled": (
        "The runs do not span enough car weights to measure K. The textbook line is scaled by {scale}.",
        "Los ensayos no cubren pesos de carro suficientes para medir K. La recta de manual se multiplica por {scale}.",
    ),
    "no_line": (
        "The runs give a line with f′ or C at or below zero. The textbook line is scaled by {scale} instead.",
        "Los ensayos dan una recta con f′ o C no positivos. Se usa la de manual multiplicada por {scale}.",
    ),
    "unconverged": (
        "The {model} fit did not converge. Check its figures before using them.",
        "El ajuste de {model} no convergió. Revise sus cifras antes de usarlas.",
    ),
    "trials_disagree": (
        "{section}, {locomotive}: trials give {trials} adjusted t and the dynamometer runs {runs}. "
        "The rating follows the runs.",
        "{section}, {locomotive}: las pruebas dan {trials} t ajustadas y los ensayos {runs}. "
        "El tonelaje sigue a los ensayos.",
    ),
    "trials_no_k": (
        "{section}: the trials cannot measure K, which needs trains of unlike length, the longer lighter.",
        "{section}: las pruebas no permiten medir K; hacen falta trenes de distinto largo.",
    ),
    "trial_unused": (
        "Trial {trial} is not used: there is no warm, dry rating to compare it with, or no band so cold.",
        "No se usa la prueba {trial}: falta un tonelaje templado y seco, o una banda tan fría.",
    ),
    "all_held": (
        "No adhesion test slipped ({condition}), so the limit is known only from below.",
        "Ninguna prueba patinó ({condition}); solo se conoce una cota inferior del límite.",
    ),
    "adhesive_mass": (
        "{locomotive} has no adhesive mass, so its whole mass is taken. That is unsafe if any axle is idle.",
        "{locomotive} no tiene peso adherente y se toma su peso total. Es inseguro si hay ejes libres.",
    ),
    "no_effort": (
        "{locomotive} has no effort curve, power or steam dimensions that it can work on.",
        "{locomotive} no tiene curva de esfuerzo, potencia ni dimensiones de vapor utilizables.",
    ),
    "speeds_clash": (
        "{locomotive} has no working speed: its minimum is {low} km/h, and its top speed {high} km/h.",
        "{locomotive} no tiene velocidad de trabajo: su mínima es {low} km/h y su máxima {high} km/h.",
    ),
    "off_curve": (
        "{locomotive} is not rated at {speed} km/h: its effort is known from {low} to {high} km/h.",
        "{locomotive} no tiene tonelaje a {speed} km/h: su esfuerzo se conoce entre {low} y {high} km/h.",
    ),
    "hauls_nothing": (
        "It can haul nothing: on {grade}‰ the {limit} limit leaves no pull for cars.",
        "No puede remolcar nada: en {grade}‰ el límite de {limit} no deja esfuerzo para los carros.",
    ),
    "min_speed": (
        "Rated at its minimum continuous speed, {speed} km/h.",
        "Calculado a su velocidad mínima continua, {speed} km/h.",
    ),
    "short_time": ("Uses the {minutes}-minute effort.", "Usa el esfuerzo de {minutes} minutos."),
    "grade_ignored": (
        "{section} has both a profile and a ruling grade. The profile is used.",
        "{section} tiene perfil y gradiente determinante. Se usa el perfil.",
    ),
    "unknown_columns": ("{file}: columns not read: {names}.", "{file}: columnas no leídas: {names}."),
    "encoding_guessed": (
        "{file} was read as {encoding}, which is a guess. If names look wrong, set `encoding`.",
        "{file} se leyó como {encoding}, por conjetura. Si los nombres se ven mal, fije `encoding`.",
    ),
    "commented_rows": ("{file}: rows skipped as comments: {rows}.", "{file}: filas omitidas como comentarios: {rows}."),
    "unknown_files": ("{campaign}: files not read: {names}.", "{campaign}: archivos no leídos: {names}."),
    "survey_spike": (
        "{file}: line {line} has a spike of {metres} m at km {km}. That point is left out.",
        "{file}: la línea {line} tiene un salto de {metres} m en el km {km}. Se omite ese punto.",
    ),
    "survey_noise": (
        "{file}: heights on line {line} scatter by about {metres} m, or {grade}‰ under a 400 m train.",
        "{file}: las cotas de la línea {line} varían unos {metres} m, o {grade}‰ bajo un tren de 400 m.",
    ),
    "flat_profile": (
        "{file}: no grade is steeper than {grade}‰. If these are percent, say so in the header.",
        "{file}: ninguna gradiente supera {grade}‰. Si son porcentajes, indíquelo en el encabezado.",
    ),
    "basis_textbook": (
        "On textbook resistance and adhesion, except where given. Nothing here is measured.",
        "Con resistencia y adherencia de manual, salvo las indicadas. Nada de esto es medido.",
    ),
    "basis_release": (
        "On release {release}, except where given: f′ {f} kgf/t and C {c} kgf from {sections} tested "
        "sections, and adhesion from {tests} tests. What was not tested keeps its textbook value.",
        "Con la edición {release}, salvo lo indicado: f′ {f} kgf/t y C {c} kgf de {sections} tramos "
        "ensayados, y adherencia de {tests} pruebas. Lo no ensayado conserva su valor de manual.",
    ),
    "service": (
        "For cars of {car} t at {speed} km/h, reaching {entry} km/h at the foot of a climb.",
        "Para carros de {car} t a {speed} km/h, con {entry} km/h al pie de cada subida.",
    ),
    "methods_agree": ("The methods agree on the best route.", "Los métodos coinciden en el mejor trazado."),
    "methods_disagree": ("The methods disagree on the best route.", "Los métodos discrepan sobre el mejor trazado."),
    "first_by": ("{line} is first by: {methods}.", "{line} es el primero por: {methods}."),
    "baum_range": (
        "{line} reaches {grade}‰, outside Baum's table, which ends at 21‰.",
        "{line} llega a {grade}‰, fuera de la tabla de Baum, que termina en 21‰.",
    ),
    "receipts_range": (
        "{line} earns over {most} a km, outside the range of the formula for cost a tonne-km.",
        "{line} produce más de {most} por km, fuera del rango de la fórmula del costo por t-km.",
    ),
    "no_expenses": (
        "{line} has no yearly cost: give its revenue or its operating_cost.",
        "{line} no tiene costo anual: indique sus entradas o sus gastos.",
    ),
    "old_prices": (
        "The money and fuel constants are Santa María's, of the 1880s. Replace them with --set.",
        "Las constantes de dinero y combustible son las de Santa María, de la década de 1880. Cámbielas con --set.",
    ),
    "no_locomotive": (
        "Routes of like virtual length can allow very unlike loads. Give --locomotives to see them.",
        "Trazados de igual largo virtual pueden admitir cargas muy distintas. Indique --locomotives para verlas.",
    ),
    "steep_terms": (
        "Adhesion is the only limit here, not power. The train resists with {train} kgf/t.",
        "Aquí solo limita la adherencia, no la potencia. El tren resiste {train} kgf/t.",
    ),
    "past_limit": ("{locomotive} can haul nothing on this grade.", "{locomotive} no remolca nada en esta gradiente."),
    "rack": (
        "Above 70‰ a rack is usual, and these formulas are outside their range.",
        "Sobre 70‰ se usa cremallera, y estas fórmulas quedan fuera de su rango.",
    ),
    "tunnel_falls": ("Even a level tunnel would cost load here.", "Aquí aun un túnel horizontal costaría carga."),
    "no_costly_tunnel": ("No tunnel sets a warm rating.", "Ningún túnel limita un tonelaje de tiempo templado."),
    "repeat": ("A copy of a run in campaign {campaign}.", "Copia de un ensayo de la campaña {campaign}."),
}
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
}
"""Why a stretch of a log is left out, with the Spanish for each. The first that applies is the one given."""
_TERMS_ES = LEFT_OUT | {
    "effort": "esfuerzo",
    "adhesion": "adherencia",
    "starting": "arranque",
    "coupler": "enganche",
    "wet_trials": "pruebas en mojado",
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
_TERM_FIELDS = ("why", "limit", "model", "condition", "methods")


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
            return ", ".join(_TERMS_ES.get(term, term) for term in value.split(", ")) if translate else value

        return TEXTS[self.code][lang == "es"].format(**{key: shown(key, value) for key, value in self.values.items()})

    def dump(self) -> str:
        return json.dumps({"code": self.code, "values": self.values}, ensure_ascii=False, default=float)

    @classmethod
    def load(cls, text: str) -> "Notice":
        return cls(**json.loads(text))

    def as_reason(self) -> dict[str, str]:
        """The `reason` and `notice` cells of a row."""
        return {"reason": self.text(), "notice": self.dump()}

    def as_warning(self) -> dict[str, Any]:
        """A row of the `warnings` view."""
        return {"code": self.code, "section": self.values.get("section"), "message": self.text(), "notice": self.dump()}


def notice(code: str, **values: Any) -> Notice:
    return Notice(code, values)
