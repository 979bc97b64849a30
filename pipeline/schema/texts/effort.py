"""Notices about the effort that a locomotive is given."""

TEXTS: dict[str, tuple[str, str]] = {
    "starting_effort_unknown": (
        "The starting effort of {locomotive} was not checked: its curve begins flat at {speed} km/h, and it may give "
        "no more from rest. Give its starting_effort_kgf.",
        "No se verificó el esfuerzo de arranque de {locomotive}: su curva empieza plana a {speed} km/h, y puede que "
        "no dé más al partir. Indique su starting_effort_kgf.",
    ),
    "starts_in_frost": (
        "Starting is reckoned at {edge} °C, the band's cold edge. Above {warm} °C, `drawbar check` may allow more.",
        "El arranque se calcula a {edge} °C, el extremo frío de la banda. Sobre {warm} °C, `drawbar check` puede "
        "admitir más.",
    ),
}
