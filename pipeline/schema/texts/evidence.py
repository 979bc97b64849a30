"""Notices about the trains that were observed, and what the ratings say of them."""

TEXTS: dict[str, tuple[str, str]] = {
    "trial_momentum": (
        "Trial {trial} may have entered {section} at {speed} km/h, so it proves only the adhesion that it needed with "
        "that momentum.",
        "La prueba {trial} pudo entrar en {section} a {speed} km/h, y solo demuestra la adherencia que necesitó con "
        "ese impulso.",
    ),
    "trials_weak_k": (
        "{section}: the trials give a K of {fitted} t, but are too few or too alike to prove it. The rating uses "
        "{used} t. Try a much longer or a much shorter train.",
        "{section}: las pruebas dan un K de {fitted} t, pero son muy pocas o muy parecidas para demostrarlo. Se usa "
        "{used} t. Pruebe un tren mucho más largo o mucho más corto.",
    ),
    "old_trials": (
        "{section}: `since` leaves out the trials that are older or have no date ({count}, first {first}). Any "
        "weakness that they showed no longer counts.",
        "{section}: `since` deja fuera las pruebas anteriores o sin fecha ({count}; la primera, {first}). Ya no cuenta "
        "la debilidad que hayan mostrado.",
    ),
    "old_slips": (
        "`since` leaves out slips of {locomotive} that were below its present design adhesion ({count}, down to "
        "{mu}). Test it again, unless it has been rebuilt.",
        "`since` deja fuera patinajes de {locomotive} inferiores a su adherencia de diseño actual ({count}; hasta "
        "{mu}). Vuelva a ensayarla, salvo que se haya reconstruido.",
    ),
    "undated_slips": (
        "`since` does not drop the slips that have no date ({count}, first {first}): they can still lower the "
        "adhesion. Date them, or exclude them with a reason.",
        "`since` no descarta los patinajes sin fecha ({count}; el primero, {first}): aún pueden rebajar la "
        "adherencia. Póngales fecha, o exclúyalos con un motivo.",
    ),
    "slips_by_load": (
        "Slips that are given by their load ({count}, first {first}) can lower the adhesion and never lift it, since "
        "the wheels may have let go at less. To measure it, give the effort, or the loads that held.",
        "Los patinajes dados por su carga ({count}; el primero, {first}) pueden rebajar la adherencia y nunca subirla, "
        "pues las ruedas pudieron ceder con menos. Para medirla, indique el esfuerzo, o las cargas sin patinaje.",
    ),
    "stated_above_kin": (
        "{locomotive} is rated on its `design_adhesion`, though the tests of {other} give only {mu}. Test it too.",
        "{locomotive} se calcula con su `design_adhesion`, aunque las pruebas de {other} dan solo {mu}. Ensáyela "
        "también.",
    ),
    "failure_lapsed": (
        "{section}: the failure of train {train} no longer lowers the rating, because the track or the locomotive has "
        "changed enough to ease it by a tenth.",
        "{section}: la falla del tren {train} ya no rebaja el tonelaje, porque la vía o la locomotora cambió lo "
        "bastante para aliviarlo en una décima parte.",
    ),
    "failure_lowers": (
        "{section}: the rating of {locomotive} is lowered so that train {train}, which failed with {tonnes} t, gets "
        "NO. If the cause was another, exclude it with a reason.",
        "{section}: se rebaja el tonelaje de {locomotive} para que el tren {train}, que falló con {tonnes} t, reciba "
        "NO. Si la causa fue otra, exclúyalo con un motivo.",
    ),
    "refuses_hauled": (
        "The ratings refuse {count} of the {total} trains that were hauled. `evidence_check` gives the limit and the "
        "assumption that refuse each.",
        "Los tonelajes rechazan {count} de los {total} trenes que subieron. `evidence_check` da el límite y el "
        "supuesto que rechazan cada uno.",
    ),
    "admits_failed": (
        "Train {train} failed, and would now get GO: the track or the locomotive has changed since.",
        "El tren {train} falló, y ahora se admitiría: la vía o la locomotora cambió desde entonces.",
    ),
    "over_limit": ("It is {tonnes} t over the limit: {limit}.", "Excede en {tonnes} t el límite: {limit}."),
    "over_siding": (
        "At {metres} m it is too long for the {siding} m siding.",
        "Con {metres} m no cabe en el desvío de {siding} m.",
    ),
    "was_excluded": ("Excluded: {reason}", "Excluido: {reason}"),
    "was_excluded_only": ("Excluded.", "Excluido."),
    "names_no_locomotive": (
        "It names no locomotive, so no rating applies to it.",
        "No indica su locomotora, y no le corresponde ningún tonelaje.",
    ),
    "on_no_section": (
        "Its log could not be placed on any section.",
        "Su registro no se pudo ubicar en ningún tramo.",
    ),
    "below_last_band": (
        "It ran in colder weather than the last band, for which there is no rating.",
        "Corrió con más frío que el de la última banda, para el que no hay tonelaje.",
    ),
    "assumes_table": (
        "These very cars pass the force balance, but one rating must hold for cars of {lightest} to {heaviest} t, in "
        "trains of every length.",
        "Estos mismos carros cumplen el balance de fuerzas, pero un solo tonelaje debe valer para carros de "
        "{lightest} a {heaviest} t, en trenes de cualquier largo.",
    ),
    "assumes_speed": (
        "The rating asks for {speed} km/h on the ruling grade, on the locomotive's stated effort and with no momentum.",
        "El tonelaje exige {speed} km/h en la gradiente determinante, con el esfuerzo declarado y sin impulso.",
    ),
    "assumes_measured_pull": (
        "The rating asks for {speed} km/h on the ruling grade, on the mean pull that was measured.",
        "El tonelaje exige {speed} km/h en la gradiente determinante, con el esfuerzo medio que se midió.",
    ),
    "assumes_rounding": (
        "That is within the rounding of the rating down, and of K up.",
        "Eso cabe en el redondeo del tonelaje hacia abajo, y de K hacia arriba.",
    ),
    "assumes_chart": ("The profile is taken as true at km {km}.", "El perfil se da por cierto en el km {km}."),
    "assumes_textbook": ("The cars' resistance is the textbook's.", "La resistencia de los carros es la de manual."),
    "assumes_default_cold": (
        "The reduction for cold is a default.",
        "La reducción por frío es un valor por omisión.",
    ),
    "assumes_untested_adhesion": (
        "The adhesion on this rail is assumed, not tested.",
        "La adherencia en este estado del riel es supuesta, no ensayada.",
    ),
    "assumes_design_adhesion": (
        "The adhesion is one that nearly every train can count on, and most have more.",
        "La adherencia es la que casi todo tren tiene asegurada, y la mayoría tiene más.",
    ),
    "assumes_restart": (
        "A train must be able to start again, against the stated starting resistance.",
        "El tren debe poder volver a arrancar, con la resistencia de arranque declarada.",
    ),
    "assumes_stated": ("That limit is the railway's own figure.", "Ese límite es una cifra propia del ferrocarril."),
    "assumes_dynamic_brake": (
        "With no descent limit stated, the dynamic brake alone must hold the train.",
        "Sin un límite de bajada declarado, el freno dinámico solo debe retener el tren.",
    ),
    "assumes_failure": (
        "A train that asked no more than this failed here.",
        "Aquí falló un tren que no exigía más que este.",
    ),
    "assumes_margin": ("The settings keep a margin.", "Los ajustes guardan un margen."),
}
