"""Every published column, once: its type, its unit and its meaning in English and Spanish."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """`type` is text, int, float, bool or date."""

    type: str
    unit: str
    en: str
    es: str


def _text(en: str, es: str) -> Field:
    return Field("text", "", en, es)


def _count(en: str, es: str) -> Field:
    return Field("int", "", en, es)


def _flag(en: str, es: str) -> Field:
    return Field("bool", "", en, es)


def _real(unit: str, en: str, es: str) -> Field:
    return Field("float", unit, en, es)


def _bounded(name: str, stem: str, unit: str, en: str, es: str) -> dict[str, Field]:
    return {
        name: _real(unit, en, es),
        f"{stem}_low": _real(unit, f"Lower end of the 95% interval of {name}.", f"Cota inferior (95%) de {name}."),
        f"{stem}_high": _real(unit, f"Upper end of the 95% interval of {name}.", f"Cota superior (95%) de {name}."),
    }


FIELDS: dict[str, Field] = {
    "section": _text("The section.", "El tramo."),
    "direction": _text("Forward is toward higher kilometres.", "El sentido directo va hacia el kilómetro mayor."),
    "locomotive": _text("The locomotive or set.", "La locomotora o el conjunto."),
    "band": _text("The temperature band.", "La banda de temperatura."),
    "rail": _text("Dry or wet rail.", "Riel seco o mojado."),
    "campaign": _text("The campaign that gave it.", "La campaña de origen."),
    "run": _text("The run or trip.", "El ensayo o viaje."),
    "test": _text("The adhesion test.", "La prueba de adherencia."),
    "train": _text("The id of the trial, adhesion test, run or trip.", "El código de la prueba, ensayo o viaje."),
    "only_lowers": _flag(
        "It rests on slips that may lower a figure and never lift it, at any speed.",
        "Se funda en patinajes que pueden rebajar una cifra, y nunca subirla.",
    ),
    "go": _flag("The ratings admit it. Null if it could not be put to them.", "Los tonelajes lo admiten."),
    "agrees": _flag(
        "It was hauled and is admitted, or it failed and is refused.", "Subió y se admite, o falló y se rechaza."
    ),
    "rating_t": _real("t", "The rating, in adjusted tonnes.", "El tonelaje admitido, en toneladas ajustadas."),
    "room_t": _real("t", "What it could gain; if negative, by how much it is over.", "Lo que le falta o le sobra."),
    "date": Field("date", "", "The day of the test.", "El día del ensayo."),
    "source": _text("What the figure rests on.", "En qué se funda la cifra."),
    "term": _text("A term of the network's model.", "Un término del modelo de la red."),
    "subject": _text(
        "The instrument, type of car, temperature or spread meant.",
        "El instrumento, tipo de carro, temperatura o dispersión.",
    ),
    "unit": _text("The unit of this row's figures.", "La unidad de las cifras de esta fila."),
    **_bounded("estimate", "estimate", "", "Its fitted value.", "Su valor ajustado."),
    "prior": _real("", "What was assumed before the runs.", "Lo supuesto antes de los ensayos."),
    "prior_sd": _real("", "The standard deviation of that.", "La desviación estándar de eso."),
    "instrument_share": _real(
        "",
        "The share of f's variance that is the instruments'.",
        "La parte de la varianza de f debida a los instrumentos.",
    ),
    "part": _text("What is uncertain.", "Lo que es incierto."),
    "below_t": _real("t", "How far it alone could lower the rating.", "Cuánto podría bajar el tonelaje por sí solo."),
    "above_t": _real("t", "How far it alone could raise the rating.", "Cuánto podría subir el tonelaje por sí solo."),
    "n_runs": _count("Runs used.", "Ensayos usados."),
    "n_trials": _count("Warm, dry trials used.", "Pruebas usadas, en tiempo templado y seco."),
    "n_tests": _count("Adhesion tests used.", "Pruebas de adherencia usadas."),
    "ruling_grade_permille": _real(
        "‰", "Highest mean of grade and curves under the train.", "Mayor promedio de gradiente y curvas bajo el tren."
    ),
    "at_km": _real(
        "km", "Where the head of the train is when it binds.", "Posición de la cabeza del tren en ese punto."
    ),
    "speed_kmh": _real("km/h", "The speed that it refers to.", "La velocidad a que se refiere."),
    **_bounded(
        "f_kgf_per_t",
        "f",
        "kgf/t",
        "Slope of the resistance line on the ruling grade.",
        "Pendiente de la recta de resistencia en la gradiente determinante.",
    ),
    **_bounded(
        "c_kgf",
        "c",
        "kgf",
        "Resistance that a car has whatever it weighs.",
        "Resistencia de un carro que no depende de su peso.",
    ),
    **_bounded("k_t", "k", "t", "Car factor K, to add for each car.", "Factor de carro K, que se suma por cada carro."),
    "level_f_kgf_per_t": _real("kgf/t", "The slope f′ on level track.", "La pendiente f′ en vía horizontal."),
    "fc_correlation": _real("", "Correlation of the errors of f and C.", "Correlación entre los errores de f y C."),
    "f_ols": _real("kgf/t", "f of the plain line through its own warm runs.", "f de la recta simple de sus ensayos."),
    "c_ols": _real("kgf", "C of the same plain line.", "C de esa misma recta."),
    "cars": _count("Number of cars.", "Número de carros."),
    "train_mass_t": _real("t", "Gross mass on the run sheet.", "Peso bruto declarado."),
    "measured_mass_t": _real("t", "Gross mass that the log implies.", "Peso bruto que se deduce del registro."),
    "car_mass_t": _real("t", "Mean gross mass of a car.", "Peso bruto medio por carro."),
    "temperature_c": _real("°C", "Air temperature.", "Temperatura del aire."),
    "grade_permille": _real("‰", "Mean grade and curves met.", "Promedio de gradiente y curvas recorrido."),
    "distance_m": _real("m", "Distance used; in run_exclusions, distance left out.", "Distancia usada o descartada."),
    "level_kgf_per_car": _real(
        "kgf",
        "As on level straight track, at the run's own speed and temperature.",
        "Como en recta horizontal, a la velocidad y temperatura del ensayo.",
    ),
    "warm_kgf_per_car": _real(
        "kgf",
        "The same, carried to warm weather and the section's speed.",
        "Lo mismo, llevado a tiempo templado y a la velocidad del tramo.",
    ),
    "cold_multiplier": _real(
        "", "Level resistance over that of warm weather.", "Resistencia sobre la de tiempo templado."
    ),
    "error_pct": _real(
        "%",
        "Measured pull over the pull predicted without that run, less 100.",
        "Exceso del esfuerzo medido sobre el previsto sin ese ensayo.",
    ),
    "textbook_error_pct": _real("%", "The same for textbook values.", "Lo mismo con los valores de manual."),
    "used": _flag("It counts in the calibration.", "Se usa en la calibración."),
    "reason": _text("Why, in words.", "El motivo."),
    "notice": _text("The same as JSON, from which reports translate it.", "Lo mismo en JSON, para traducirlo."),
    "position_km": _real("km", "The head of the train.", "La cabeza del tren."),
    "drawbar_kgf": _real("kgf", "Pull at the drawbar.", "Esfuerzo en el enganche."),
    **_bounded("tractive_kgf", "tractive", "kgf", "Effort at the wheel.", "Esfuerzo en la llanta."),
    "elevation_m": _real(
        "m", "Height of the ruling climb above the sea.", "Altura de la rampa determinante sobre el mar."
    ),
    "official_t": _real("t", "The gross load in the railway's present book.", "La carga bruta del libro vigente."),
    "allowed_t": _real(
        "t", "The gross load of such cars, before any cap.", "La carga bruta en esos carros, antes de todo tope."
    ),
    "difference_t": _real("t", "allowed_t less official_t.", "allowed_t menos official_t."),
    "difference_pct": _real("%", "The same, of the official load.", "Lo mismo, sobre la carga oficial."),
    "cap": _flag("The official load limits the rating.", "La carga oficial limita el tonelaje."),
    "curve_kgf": _real(
        "kgf", "Effort at the wheel by its stated curve.", "Esfuerzo en la llanta según su curva declarada."
    ),
    "n_trips": _count("Trips used.", "Viajes usados."),
    "n_units": _count("Units seen, each known by its recorder.", "Unidades vistas, cada una por su registrador."),
    "brake_kgf": _real("kgf", "Dynamic brake effort.", "Esfuerzo del freno dinámico."),
    **_bounded(
        "adjusted_t",
        "adjusted",
        "t",
        "Adjusted tonnage: gross + K × cars.",
        "Tonelaje ajustado: peso bruto + K × carros.",
    ),
    "model_adjusted_t": _real(
        "t",
        "What the dynamometer runs give for the same trains.",
        "Lo que dan los ensayos dinamométricos para esos trenes.",
    ),
    "wet_reduction_pct": _real("%", "Loss shown by trials on wet rail.", "Pérdida vista en pruebas con riel mojado."),
    "min_c": _real("°C", "The band's cold edge.", "El extremo frío de la banda."),
    "max_c": _real("°C", "The band's warm edge.", "El extremo cálido de la banda."),
    **_bounded(
        "reduction_pct",
        "reduction",
        "%",
        "Share of the warm rating that is lost.",
        "Parte del tonelaje de tiempo templado que se pierde.",
    ),
    **_bounded(
        "multiplier",
        "multiplier",
        "",
        "Fitted level resistance over that of warm weather.",
        "Resistencia ajustada sobre la de tiempo templado.",
    ),
    "sand": _flag("With sand.", "Con arena."),
    "tunnel": _flag("In a tunnel.", "En túnel."),
    "outcome": _text("Slip or held; or of a train, hauled, stalled or slipped.", "Si patinó, se plantó o subió."),
    "mu": _real(
        "", "Effort over adhesive weight, at the speed of the adhesion view.", "Esfuerzo sobre peso adherente."
    ),
    "median": _real("", "Median of the slip limit.", "Mediana del límite de patinaje."),
    **_bounded(
        "design",
        "design",
        "",
        "Its 10th percentile, which ratings use.",
        "Su percentil 10, que se usa para el tonelaje.",
    ),
    "proved_at_rest": _real(
        "",
        "Least adhesion that full-power trials showed, carried to rest.",
        "Adherencia mínima que mostraron las pruebas a plena potencia, llevada al reposo.",
    ),
    "governed_by": _text("The lowest limit.", "El límite que manda."),
    "limit_source": _text("What the governing limit rests on.", "En qué se funda ese límite."),
    "cold_source": _text("What the cold reduction rests on.", "En qué se funda la reducción por frío."),
    "max_length_m": _real(
        "m",
        "Longest train, locomotives included, that fits the siding.",
        "Largo máximo del tren, con locomotoras, que cabe en el desvío.",
    ),
    "max_gross_t": _real(
        "t",
        "Most gross mass allowed down the descents, whatever K. Null where none applies; 0 where one must be set.",
        "Mayor peso bruto admitido en las bajadas, sin importar K. Vacío si no rige; 0 si falta fijarlo.",
    ),
    "dynamic_brake_t": _real(
        "t",
        "Gross mass of 80 t cars that the dynamic brake alone holds, within adhesion, on the descent.",
        "Peso bruto de carros de 80 t que el freno dinámico sostiene en la bajada.",
    ),
    "momentum_adjusted_t": _real(
        "t",
        "Rating for a train that enters at the entry speed and does not stop.",
        "Tonelaje de un tren que entra con impulso y no se detiene.",
    ),
    "limit_name": _text(
        "Effort, adhesion, starting, coupler, wet_trials, failed_train, own_length or official.",
        "El nombre del límite.",
    ),
    "checked": _flag("False where its inputs are missing.", "Falso si faltan sus datos."),
    "load_pct": _real("%", "The load, as a share of the warm, dry rating.", "La carga, como parte del tonelaje."),
    "rms_error_pct": _real(
        "%",
        "RMS error of the pull, each run left out in turn.",
        "Error cuadrático medio del esfuerzo, omitiendo cada ensayo.",
    ),
    "textbook_rms_error_pct": _real("%", "The same for textbook values.", "Lo mismo con los valores de manual."),
    **_bounded(
        "mean_residual_pct",
        "mean_residual",
        "%",
        "Mean level resistance above the network's line.",
        "Exceso medio de resistencia sobre la recta de la red.",
    ),
    "rank": _count("1 is the most useful.", "1 es el más útil."),
    "now_pct": _real("%", "Half-width of the load's 95% interval.", "Semiancho del intervalo del 95% de la carga."),
    "after_pct": _real("%", "The same after one such run.", "Lo mismo tras ese ensayo."),
    "kind": _text("Adhesion, run, trip, cold_run, trial or figure.", "La clase de ensayo, o figure si falta un dato."),
    "gain_t": _real(
        "t",
        "How far the rating could move, up or down, once that is known.",
        "Cuánto podría subir o bajar el tonelaje al conocerse eso.",
    ),
    "figure": _text("The input that is missing.", "El dato de entrada que falta."),
    "code": _text("The kind of warning.", "El tipo de aviso."),
    "message": _text("The warning.", "El aviso."),
    "file": _text("The input file.", "El archivo de entrada."),
    "sha256": _text("Its SHA-256.", "Su SHA-256."),
}
