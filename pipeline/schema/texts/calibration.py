"""Notices about runs, trials and adhesion tests."""

TEXTS: dict[str, tuple[str, str]] = {
    "excluded": ("Excluded on the run sheet.", "Excluido en la planilla de ensayos."),
    "kept": ("Kept, as the run sheet asks.", "Se conserva, como pide la planilla de ensayos."),
    "reason_given": ("Reason: {reason}", "Motivo: {reason}"),
    "kept_in_doubt": (
        "Run {run} is used only because the run sheet says to keep it. {why}",
        "El ensayo {run} se usa solo porque la planilla pide conservarlo. {why}",
    ),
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
        "{section}: by its stated effort {locomotive} could not lift its trial trains up the grade. Check "
        "their masses, and its curve.",
        "{section}: con su esfuerzo declarado, {locomotive} no subiría los trenes de prueba. Revise "
        "sus pesos y su curva.",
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
    "textbook_speed": (  # Stored by releases of format 1.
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
        "Check the locomotive, its curve and the trials' masses.",
        "{section}, {locomotive}: las pruebas dan {trials} t ajustadas y los ensayos {runs}. "
        "Revise la locomotora, su curva y los pesos de las pruebas.",
    ),
    "trials_no_k": (
        "{section}: the trials cannot measure K, which needs trains of unlike length, the longer lighter.",
        "{section}: las pruebas no permiten medir K; hacen falta trenes de distinto largo.",
    ),
    "trial_unused": (
        "Trial {trial} is not used: there is no warm, dry rating to compare it with, or no band so cold.",
        "No se usa la prueba {trial}: falta un tonelaje templado y seco, o una banda tan fría.",
    ),
    "trial_downhill": (
        "Trial {trial} is not used: {section} falls all the way in that direction, so it shows no pull. Check its "
        "`direction`.",
        "No se usa la prueba {trial}: {section} baja siempre en ese sentido, y no muestra un esfuerzo. Revise su "
        "sentido.",
    ),
    "trial_outdated": (
        "Trial {trial} is not used: it ran below the section's speed, or the set has changed since, and no effort "
        "curve carries its pull over.",
        "No se usa la prueba {trial}: fue más lenta que el tramo, o cambió el conjunto, y no hay curva de esfuerzo "
        "para trasladarla.",
    ),
    "regraded": (
        "{section} was tested on a ruling grade of {before}‰, and the forces found are carried to today's {now}‰. "
        "If the earlier figure was a mistake, correct it in its own campaign.",
        "{section} se ensayó con una gradiente determinante de {before}‰, y las fuerzas halladas se llevan a los "
        "{now}‰ de hoy. Si la cifra anterior era un error, corríjala en su propia campaña.",
    ),
    "track_changed": (
        "The track of {section} has changed since campaign {campaign}, whose runs are read on the track of their day. "
        "If the earlier profile was a mistake, correct it in its own campaign.",
        "La vía de {section} cambió desde la campaña {campaign}, cuyos ensayos se leen sobre la vía de su día. Si el "
        "perfil anterior era un error, corríjalo en su propia campaña.",
    ),
    "all_held": (
        "No adhesion test slipped ({condition}), so the limit is known only from below.",
        "Ninguna prueba patinó ({condition}); solo se conoce una cota inferior del límite.",
    ),
    "repeat": ("A copy of a run in campaign {campaign}.", "Copia de un ensayo de la campaña {campaign}."),
}
