"""Notices about a line's chart."""

TEXTS = {
    "survey_step": (
        "{file}: line {line} has a step of {metres} m from km {start} to {end}. It is rated as a real grade. If two "
        "surveys meet there, bring them to one datum.",
        "{file}: la línea {line} tiene un escalón de {metres} m del km {start} al {end}. Se califica como gradiente "
        "real. Si allí se unen dos levantamientos, llévelos a un mismo datum.",
    ),
    "survey_dip": (
        "{file}: line {line} leaves its grade by {metres} m from km {start} to {end}. It is rated as real. If that is "
        "the ground under a bridge or over a tunnel, delete those points.",
        "{file}: la línea {line} se aparta {metres} m de su rasante del km {start} al {end}. Se califica como real. Si "
        "es el terreno bajo un puente o sobre un túnel, borre esos puntos.",
    ),
    "flat_section": (
        "{file}: on section {section}, no grade from km {start} to {end} is steeper than {grade}‰, though the file "
        "reaches {steepest}‰. If those rows are in another unit, such as ratios or percent, correct them.",
        "{file}: en el tramo {section}, ninguna gradiente del km {start} al {end} supera {grade}‰, aunque el archivo "
        "llega a {steepest}‰. Si esas filas están en otra unidad, como razones o porcentajes, corríjalas.",
    ),
    "chord_assumed": (
        "{file}: the degrees under '{header}' are taken on a chord of 100 ft. If it is another, such as 20 m, the "
        "curves are sharper: give it in the header, as (20 m chord), or set degree_chord_m.",
        "{file}: los grados bajo '{header}' se toman sobre una cuerda de 100 pies. Si es otra, como 20 m, las curvas "
        "son más cerradas: indíquela en el encabezado, como (cuerda de 20 m), o fije degree_chord_m.",
    ),
    "only_climbs": (
        "{file}: every grade climbs going forward. If some fall, give them a minus sign, or add a Rise/Fall column.",
        "{file}: todas las gradientes suben en sentido directo. Si algunas bajan, póngales signo menos.",
    ),
    "survey_descending": (
        "{file}: line {line} is surveyed toward lower kilometres. Forward is still toward higher ones.",
        "{file}: la línea {line} se levantó hacia el kilómetro menor. El sentido directo sigue yendo hacia el mayor.",
    ),
    "stretches_descending": (
        "{file}: line {line} is listed toward lower kilometres. Its grades are read as met going toward higher ones. "
        "If they are as met going down the list, change their signs.",
        "{file}: la línea {line} se lista hacia el kilómetro menor. Sus gradientes se leen como se hallan yendo hacia "
        "el mayor. Si siguen el orden de la lista, cambie sus signos.",
    ),
    "path_descending": (
        "{file}: path {line} runs toward lower positions, so it is the line's reverse direction.",
        "{file}: el recorrido {line} va hacia posiciones menores, así que es el sentido inverso de la línea.",
    ),
    "rows_reordered": (
        "{file}: the kilometres of line {line} go back at row {row}. The rows were put in order.",
        "{file}: los kilómetros de la línea {line} retroceden en la fila {row}. Se ordenaron las filas.",
    ),
    "length_disagrees": (
        "{file}, row {row}: the length is {stated} m, but its kilometres are {found} m apart, and those are used. Is "
        "an equation missing?",
        "{file}, fila {row}: el largo es {stated} m, pero sus kilómetros distan {found} m, y se usan estos. ¿Falta "
        "una ecuación?",
    ),
    "grades_up_to_points": (
        "{file}: the first point of line {line} has no grade, so each grade is read as leading up to its point.",
        "{file}: el primer punto de la línea {line} no tiene gradiente, así que cada una se lee como la que llega a "
        "su punto.",
    ),
    "last_grade_unused": (
        "{file}: each grade of line {line} holds to the next point, so the one at km {km} is not used. Add a last "
        "point where it ends.",
        "{file}: cada gradiente de la línea {line} rige hasta el punto siguiente, así que la del km {km} no se usa. "
        "Agregue un último punto donde termine.",
    ),
    "km_twice": (
        "{file}, row {row}: km {km} comes twice on line {line}. The one that makes the stretch longer is taken.",
        "{file}, fila {row}: el km {km} se repite en la línea {line}. Se toma el que alarga el trecho.",
    ),
    "off_profile": (
        "{file}: {count} rows, the first being row {row}, lie beyond the profile of line {line}.",
        "{file}: {count} filas, la primera de ellas la {row}, quedan fuera del perfil de la línea {line}.",
    ),
    "second_line": (
        "Campaign {campaign} names line {line}, which is taken to be another than the earlier one that had no name. "
        "If it is the same, call it {unnamed}.",
        "La campaña {campaign} nombra la línea {line}, que se toma como distinta de la anterior, sin nombre. Si es la "
        "misma, llámela {unnamed}.",
    ),
}
