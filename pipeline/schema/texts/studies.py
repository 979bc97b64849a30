"""Notices about the studies."""

TEXTS: dict[str, tuple[str, str]] = {
    "basis_textbook": (
        "On textbook resistance and adhesion, except where given. Nothing here is measured.",
        "Con resistencia y adherencia de manual, salvo las indicadas. Nada de esto es medido.",
    ),
    "basis_release": (
        "On release {release}, except where given: f′ {f} kgf/t and C {c} kgf at {speed} km/h from {sections} tested "
        "sections, and adhesion from {tests} tests. What was not tested keeps its textbook value.",
        "Con la edición {release}, salvo lo indicado: f′ {f} kgf/t y C {c} kgf a {speed} km/h de {sections} tramos "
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
}
