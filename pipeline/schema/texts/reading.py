"""Notices about reading one file."""

TEXTS: dict[str, tuple[str, str]] = {
    "unknown_columns": ("{file}: columns not read: {names}.", "{file}: columnas no leídas: {names}."),
    "mapped_words_unread": (
        "{file}: '{header}' is read as {column}, as drawbar.toml says, though '{words}' is not understood. Give the "
        "mapping its `unit` to confirm it.",
        "{file}: '{header}' se lee como {column}, según drawbar.toml, aunque no se entiende '{words}'. Indique su "
        "`unit` para confirmarlo.",
    ),
    "encoding_guessed": (
        "{file} was read as {encoding}, which is a guess. If names look wrong, set `encoding`.",
        "{file} se leyó como {encoding}, por conjetura. Si los nombres se ven mal, fije `encoding`.",
    ),
    "commented_rows": ("{file}: rows skipped as comments: {rows}.", "{file}: filas omitidas como comentarios: {rows}."),
    "hidden_rows": (
        "{file}: hidden rows are read like any other: {rows}. Delete them if they should not count.",
        "{file}: las filas ocultas se leen como las demás: {rows}. Elimínelas si no deben contar.",
    ),
    "struck_rows": (
        "{file}: struck-through rows are read like any other: {rows}. Delete them if they should not count.",
        "{file}: las filas tachadas se leen como las demás: {rows}. Elimínelas si no deben contar.",
    ),
    "hidden_sheet_read": (
        "{file} is a hidden sheet. It was read, since no visible sheet holds its table.",
        "{file} es una hoja oculta. Se leyó porque ninguna hoja visible contiene su tabla.",
    ),
    "errors_unseen": (
        "{file} has blank cells, and in this format an error such as #REF! looks like one. Save it as XLSX.",
        "{file} tiene celdas vacías, y en este formato un error como #¡REF! parece una. Guárdelo como XLSX.",
    ),
    "sheets_unread": ("{file}: sheets not read: {names}.", "{file}: hojas no leídas: {names}."),
    "rows_unread": (
        "{file}: rows that are not read as cars, though they may tell of some: {rows}.",
        "{file}: filas que no se leen como carros, aunque podrían referirse a algunos: {rows}.",
    ),
    "no_column_to_ignore": (
        "{file} has no column '{name}' to ignore.",
        "{file} no tiene una columna '{name}' que ignorar.",
    ),
    "ids_like_ranges": (
        "{file}: {names} may stand for several cars, but each is read as one. If it is several, add a count column.",
        "{file}: {names} podría indicar varios carros, pero cada uno se lee como uno. Si son varios, agregue una "
        "columna de cantidad.",
    ),
    "weight_as_tare": (
        "{file}: '{weight}' is read as the tare, since it cannot include '{load}'. The two are added.",
        "{file}: '{weight}' se lee como tara, pues no puede incluir '{load}'. Se suman ambas.",
    ),
    "weight_as_gross": (
        "{file}: '{weight}' is read as gross, with '{tare}' in it. If it is the load alone, name it load_t.",
        "{file}: '{weight}' se lee como peso bruto, con '{tare}' incluida. Si es solo la carga, llámela load_t.",
    ),
    "locomotive_counted": (
        "{file}: rows that may be locomotives are counted as hauled: {rows}. Delete any that is working the train.",
        "{file}: filas que podrían ser locomotoras se cuentan como remolcadas: {rows}. Elimine las que traccionan.",
    ),
    "total_with_locomotive": (
        "{file}, row {row}: the total is {tonnes} t over the rows, and is taken to include the locomotive.",
        "{file}, fila {row}: el total supera en {tonnes} t a las filas; se supone que incluye la locomotora.",
    ),
    "total_unchecked": (
        "{file}, row {row}: the total was never calculated, so the rows are not checked against it.",
        "{file}, fila {row}: el total nunca se calculó, así que las filas no se comprueban con él.",
    ),
    "unknown_files": ("{campaign}: files not read: {names}.", "{campaign}: archivos no leídos: {names}."),
    "effort_kind_assumed": (
        "{file}: the effort of {names} is taken to be at the wheel. If it is at the drawbar, say so in the header.",
        "{file}: el esfuerzo de {names} se toma en la llanta. Si es en el enganche, indíquelo en el encabezado.",
    ),
    "effort_beside_power": (
        "{file}, row {row}: the effort of {locomotive} peaks at {kw} kW, or {pct}% of its stated power. Check both.",
        "{file}, fila {row}: el esfuerzo de {locomotive} llega a {kw} kW, un {pct}% de su potencia. Revise ambos.",
    ),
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
}
