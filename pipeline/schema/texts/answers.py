"""Notices that an answer about one train carries."""

TEXTS: dict[str, tuple[str, str]] = {
    "sections_between": (
        "Also checked, since the train must cross them on its way: {names}.",
        "También se verificaron, porque el tren debe cruzarlos en su recorrido: {names}.",
    ),
    "gap_checked": (
        "Km {low} to {high}, between {first} and {section}, is in no section of this answer. Its grades were checked "
        "at the slower one's speed, but no limit of its own was.",
        "Del km {low} al {high}, entre {first} y {section}, no hay ningún tramo de esta respuesta. Sus gradientes se "
        "verificaron a la velocidad del más lento, pero ningún límite propio.",
    ),
    "gap_unchecked": (
        "Km {low} to {high}, between {first} and {section}, is in no section of this answer and has no profile, so it "
        "was not checked.",
        "Del km {low} al {high}, entre {first} y {section}, no hay perfil ni ningún tramo de esta respuesta, así que "
        "no se verificó.",
    ),
    "way_unknown": (
        "These sections are not placed on one line, so any track between them was not checked: {names}.",
        "Estos tramos no están ubicados en una misma línea, así que no se verificó la vía que haya entre ellos: "
        "{names}.",
    ),
    "named_backwards": (
        "The train was checked going {way}, which is from {section} to {first}. If it runs in the order named, give "
        "the other direction.",
        "El tren se verificó en sentido {way}, es decir de {section} a {first}. Si corre en el orden nombrado, indique "
        "el otro sentido.",
    ),
    "type_counted": (
        "Cars of type {type} resist {share}% more on the level than the mix that the ratings are for. That was "
        "counted.",
        "Los carros del tipo {type} resisten en plano {share}% más que la mezcla para la que valen los tonelajes. Eso "
        "se tomó en cuenta.",
    ),
    "type_not_named": (
        "Cars of type {type} resist {share}% more on the level than the mix that the ratings are for. None was taken "
        "to be of that type: if any is, name it.",
        "Los carros del tipo {type} resisten en plano {share}% más que la mezcla para la que valen los tonelajes. "
        "Ninguno se tomó como de ese tipo: si alguno lo es, indíquelo.",
    ),
    "cap_of_parts": (
        "That comes from the caps on {locomotives}, to which other units add nothing. To allow more, give the "
        "coupling a cap of its own.",
        "Eso sale de los topes de {locomotives}, a los que otras unidades no agregan nada. Para admitir más, dé al "
        "conjunto un tope propio.",
    ),
    "cap_for_one_mass": (
        "That cap is for cars of {car} t, and counts for all others until the book gives them their own.",
        "Ese tope es para carros de {car} t, y vale para todos los demás hasta que el libro les dé uno propio.",
    ),
    "cap_by_mass": (
        "The tables show only that lowest cap, and a train is checked against the lowest of those for its own cars.",
        "Las tablas muestran solo ese tope, el menor, y cada tren se verifica con el menor de los de sus carros.",
    ),
    "cap_for_cars": (
        "With cars of {car} t the cap is {tonnes} t.",
        "Con carros de {car} t el tope es de {tonnes} t.",
    ),
    "set_by_failure": (
        "A train that stalled or slipped here sets this rating: `failures` names it. That holds until it is excluded "
        "with a reason, or the track or the locomotive changes.",
        "Fija este tonelaje un tren que aquí se quedó detenido o patinó: figura en `failures`. Vale hasta que se lo "
        "excluya con un motivo, o cambie la vía o la locomotora.",
    ),
    "descent_couplers": (
        "The couplers set that limit: a heavier train would press on them with more than they may bear.",
        "Los enganches fijan ese límite: un tren más pesado los cargaría con más de lo que admiten.",
    ),
}
