"""Notices about the network's model: its instruments, consists and campaigns."""

TEXTS = {
    "gain_off": (
        "The gain of instrument {instrument} is off by {figure}%, or all its trains' masses are. The fit allows for "
        "it. Have it calibrated.",
        "La ganancia del instrumento {instrument} se desvía {figure}%, o bien las masas de todos sus trenes. El ajuste "
        "lo descuenta. Hágalo calibrar.",
    ),
    "offset_off": (
        "Instrument {instrument} reads {figure} kgf with no pull. The fit allows for it. Have it zeroed.",
        "El instrumento {instrument} marca {figure} kgf sin esfuerzo. El ajuste lo descuenta. Hágalo poner a cero.",
    ),
    "unknown_instrument": (
        "drawbar.toml describes instrument {instrument}, which no run names, so it is not used.",
        "drawbar.toml describe el instrumento {instrument}, que ningún ensayo nombra, así que no se usa.",
    ),
    "consists_inferred": (
        "{runs} runs name no consist but repeat another's cars and mass, so they are taken as {consists} consists. A "
        "consist column says for certain which runs share their cars.",
        "{runs} ensayos no nombran su tren pero repiten los carros y la masa de otro, así que se toman como {consists} "
        "trenes. Una columna consist indica con certeza cuáles comparten sus carros.",
    ),
    "drift_worse": (
        "In campaign {campaign}, cars resist {share}% more than in the others. The ratings follow it.",
        "En la campaña {campaign}, los carros resisten {share}% más que en las demás. Los tonelajes la siguen.",
    ),
    "few_worse": (
        "In the latest campaign, {campaign}, cars resist {share}% more than before, but it has too few runs to set the "
        "ratings alone. If the fleet has changed, they are too high. Make more runs.",
        "En la última campaña, {campaign}, los carros resisten {share}% más que antes, pero sus ensayos son muy pocos "
        "para fijar solos los tonelajes. Si la flota cambió, estos son excesivos. Haga más ensayos.",
    ),
    "few_better": (
        "The runs made after campaign {campaign} resist less, but are too few ({count}) to raise the ratings. Make "
        "more runs.",
        "Los ensayos posteriores a la campaña {campaign} resisten menos, pero son muy pocos ({count}) para subir los "
        "tonelajes. Haga más ensayos.",
    ),
    "recertified": (
        "What drawbar.toml says of instrument {instrument} has changed since campaign {campaign}, whose runs keep the "
        "figures of their day. If those were a mistake, correct them in that campaign.",
        "Lo que drawbar.toml dice del instrumento {instrument} cambió desde la campaña {campaign}, cuyos ensayos "
        "conservan las cifras de su día. Si eran un error, corríjalas en esa campaña.",
    ),
    "curves_unplaced": (
        "{section}: runs give a grade but no place, so any curves that they met count as their cars' resistance. A "
        "limit for a descent may then be too high. Give their from_km and to_km.",
        "{section}: hay ensayos con gradiente pero sin lugar, así que las curvas que recorrieron cuentan como "
        "resistencia de sus carros. El límite de una bajada puede ser excesivo. Indique su from_km y to_km.",
    ),
    "drift_better": (
        "In the latest campaign, {campaign}, cars resist {share}% less than before. The ratings still rest on all the "
        "campaigns. If the fleet has changed for good, set `since`.",
        "En la última campaña, {campaign}, los carros resisten {share}% menos que antes. Los tonelajes aún se fundan "
        "en todas las campañas. Si la flota cambió en forma definitiva, fije `since`.",
    ),
    "left_out_harder": (
        "Runs of campaign {campaign} that resisted {share}% more than the ratings allow for are left out ({count}): "
        "{runs}. {why} Unless the cars have changed since, the ratings may be too high.",
        "Se omiten ensayos de la campaña {campaign} que resistieron {share}% más de lo que suponen los tonelajes "
        "({count}): {runs}. {why} Si los carros no han cambiado, los tonelajes pueden ser excesivos.",
    ),
    "left_out_weaker": (
        "Trips of campaign {campaign} that showed {share}% less effort than the ratings count on are left out "
        "({count}): {runs}. {why} Unless the locomotives have changed since, the ratings may be too high.",
        "Se omiten viajes de la campaña {campaign} con {share}% menos esfuerzo del que suponen los tonelajes "
        "({count}): {runs}. {why} Si las locomotoras no han cambiado, los tonelajes pueden ser excesivos.",
    ),
    "left_out_slipped": (
        "Trips of campaign {campaign} that slipped at {share}% less adhesion than the ratings count on are left out "
        "({count}): {runs}. {why} Unless the locomotives have changed since, the ratings may be too high.",
        "Se omiten viajes de la campaña {campaign} que patinaron con {share}% menos adherencia de la que suponen los "
        "tonelajes ({count}): {runs}. {why} Si las locomotoras no han cambiado, los tonelajes pueden ser excesivos.",
    ),
    "stray_piece": (
        "In one section each disagrees with the other runs; see run_results.",
        "En algún tramo cada uno discrepa de los demás ensayos; vea run_results.",
    ),
    "harder_type": (
        "Cars of type {type} resist {share}% more on the level than the mix that was tested, for which the ratings "
        "hold. Allow a margin for whole trains of them.",
        "Los carros del tipo {type} resisten en plano {share}% más que la mezcla ensayada, para la que valen los "
        "tonelajes. Deje un margen para trenes solo de ese tipo.",
    ),
    "type_and_weight": (
        "Each type of car was tested at one weight, so type and weight cannot be told apart, and K is in doubt. Test "
        "one type both empty and loaded.",
        "Cada tipo de carro se ensayó con un solo peso, así que no se distingue el tipo del peso, y K es dudoso. "
        "Ensaye un mismo tipo vacío y cargado.",
    ),
    "grade_assumed": (
        "{section}: {count} runs do not say where they were made, and are taken to be on the ruling grade. If they "
        "were on an easier one, the rating is too high. Give their grade_permille, or their from_km and to_km.",
        "{section}: {count} ensayos no dicen dónde se hicieron, y se suponen en la gradiente determinante. Si fueron "
        "en una menor, el tonelaje es excesivo. Indique su grade_permille, o su from_km y to_km.",
    ),
}
