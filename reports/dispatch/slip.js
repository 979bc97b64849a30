// An answer, in words: the verdict and the slip under it. All of it is set as text, never as markup.
// An answer has a `name` and a `verdict`; and a `refusal`, or what was `asked`, its `consist` and the checked `train`.
const SIGNS = { go: "✓", no: "✕", ask: "?", confirm: "!" };
const CARS_AT_EACH_END = 3;

// Each thing that is said of any section, once, with the sections of which it is said.
function gathered(sections, wordsFor) {
  const places = new Map();
  for (const own of sections)
    for (const words of wordsFor(own).filter(Boolean))
      places.set(words, [...(places.get(words) ?? []), own.route.section]);
  return [...places].map(([words, names]) => ({ words, sections: names.join(", ") }));
}

class Slip {
  constructor(wording, railway) {
    Object.assign(this, { wording, railway, say: wording.say.bind(wording), brakes: new BrakeWords(wording) });
  }

  title(verdict) {
    return [SIGNS[verdict], verdict && this.say(verdict)].filter(Boolean).join(" ");
  }

  columnName({ header, place }) {
    return header || this.say("column", { number: place + 1 });
  }

  unitName(unit) {
    return unit.endsWith("_tons") ? this.say(`unit_${unit}`) : LISTS.units[unit].symbol;
  }

  takenFor({ role, unit }) {
    return this.say(`role_${role}`) + (unit ? ` (${this.unitName(unit)})` : "");
  }

  doubt({ phrase, column, rows }) {
    if (rows) return this.say(`doubt_${phrase}`, { rows: rows.join(", "), count: rows.length });
    return this.say(`doubt_${phrase}`, { header: this.columnName(column), role: this.takenFor(column) });
  }

  refusal({ phrase, values, row, column, field }) {
    const fault = this.say(phrase, values);
    if (field) return `${byId(field).labels[0].innerText.trim()}: ${fault}`;
    if (!row) return fault;
    return this.say(column ? "at_cell" : "at_row", { row, header: column && this.columnName(column), fault });
  }

  reasons({ route: { rating, cap }, limit, fails, verdict }, train) {
    if (verdict === "ask") return [this.say("ask_check")];
    const failed = fails.filter((test) => test.verdict === "no");
    const fail = (own) => failed.some(({ name }) => name === own), closed = limit.tonnes === 0;
    const values = { gross: [limit.tonnes, "t"], length: [train.length, "m"], siding: [rating.max_length_m, "m"] };
    const governed = this.railway.remarks[rating.governed_by];
    const why = (test) => {
      if (test.name === "brakes") return this.brakes.whyNot(test);
      if (closed && ["gross", "balance", "boundary"].includes(test.name)) return [];
      return this.say(`fails_${test.name}`, { ...values, limit: test.limit && this.say(test.limit) });
    };
    return [
      closed && !limit.capped && !fail("brakes") && this.say("closed"),
      ...failed.flatMap(why),
      limit.capped && (fail("gross") || (fail("rating") && governed === "official")) && cap.said,
      fail("rating") && governed === "failed_train" && this.say("like_failed"),
    ].filter(Boolean);
  }

  cautions({ route, journey, verdict, limit }, train) {
    if (verdict !== "go") return [];
    const { dynamic_brake_t: held, descent_speed_kmh: speed } = route.rating;
    const braking = { held: [held, "t"], speed: [speed || route.speed, "km/h"] };
    return [
      limit.capped && this.railway.remarks[route.rating.governed_by] === "official" && route.cap.said,
      journey.peak > COUPLER_CAUTION * (route.coupler ?? Infinity) && this.say("ease_off"),
      train.gross > held && this.say(route.coupler ? "train_brakes_couplers" : "train_brakes", braking),
    ].filter(Boolean);
  }

  // Tonnes mean nothing where a section is closed, and none are to spare on a train that may not go.
  // Nor does setting out cars mend too few brakes, since theirs go with them.
  tonnes({ verdict, sections }) {
    const overloads = sections.flatMap(({ fails }) => fails).filter(({ name }) => name !== "brakes");
    const { wording } = this, room = Math.min(...(verdict === "go" ? sections : overloads).map((own) => own.room));
    if (verdict !== "go" && (room >= 0 || sections.some(({ limit }) => limit.tonnes === 0))) return "";
    const amount = `${wording.number(Math.abs(wording.room(room)))}\xa0${wording.units.t.name}`;
    return this.say(verdict === "go" ? "spare" : "over", { amount });
  }

  // The verdict's own words, with every cause on every section.
  causes(train) {
    const section = titleOf(train.tightest.route.section);
    if (train.verdict === "go") return [this.say("tightest", { section }), ...this.brakes.speeds(train)];
    const failing = train.sections.filter(({ verdict }) => verdict !== "go");
    return gathered(failing, (own) => this.reasons(own, train)).map((cause) => this.say("cause", cause));
  }

  summary(train) {
    return this.say("read", { count: train.cars, gross: [train.gross, "t"], length: [train.length, "m", 0] });
  }

  weather({ asked: { locomotive, celsius, rail }, question }) {
    const values = { locomotive, temperature: [celsius, "°C"], band: question.bandName, rail: this.say(rail) };
    return this.say("weather", values);
  }

  // What stands under the verdict. It names the journey and the train before all else.
  lines({ verdict, refusal, asked, train, doubts }) {
    if (refusal) return [this.refusal(refusal)];
    const open = doubts.filter(({ confirmed }) => !confirmed).length;
    const findings = [this.tonnes(train), ...this.causes(train), ...this.brakes.ofTrain(train)];
    const waiting = open && this.say("to_confirm", { count: open });
    return [asked.journey, this.summary(train), ...(verdict === "confirm" ? [] : findings), waiting].filter(Boolean);
  }

  // The bar repeats it at the foot of the screen, for when it is scrolled out of view.
  verdict(kind, lines, heading = this.title(kind)) {
    for (const [id, shown] of [["verdict", lines], ["bar", lines.slice(0, 1)]]) {
      byId(id).dataset.verdict = kind;
      byId(id).replaceChildren(element("b", heading), ...shown.map((line) => element("span", line)));
    }
    byId("slip").hidden = !VERDICTS.includes(kind);
    byId("print").hidden = byId("slip").hidden && kind !== "day";
  }

  limitOf({ governed_by, source, limit_source, at_km, shortfall }) {
    const { remarks, shortfalls } = this.railway, { wording } = this;
    const limit = shortfalls[shortfall] ?? this.say(remarks[governed_by]), km = wording.converted(at_km, "km");
    const place = Number.isNaN(km) ? "" : `, ${wording.units.km.name}\xa0${wording.number(km, 1)}`;
    const unmeasured = remarks[limit_source] === "theory" || remarks[source] === "theory";
    return (unmeasured ? `${limit} (${this.say("textbook")})` : limit) + place;
  }

  // It says why, where it is not simply the rating less the train.
  room({ verdict, room, roomSetBy }) {
    if (verdict !== "go" && room >= 0) return ["–"];
    const why = roomSetBy === "rating" ? [] : [element("small", this.say(`room_${roomSetBy}`))];
    return [this.wording.number(this.wording.room(room)), ...why];
  }

  row(own, train) {
    const { wording } = this, { rating, section, toward } = own.route, small = (text) => element("small", text);
    const notes = [...this.reasons(own, train), this.brakes.speed(own), ...this.cautions(own, train)].filter(Boolean);
    const way = toward && small(this.say("toward", { station: toward }));
    const rated = Math.floor(exact(wording.converted(rating.adjusted_t, "t")));
    const row = element(
      "tr",
      element("th", `${SIGNS[own.verdict]} ${section}`, way, ...notes.map((note) => element("div", note))),
      element("td", wording.number(wording.converted(own.adjusted, "t"), 1)),
      element("td", wording.number(rated), small(this.limitOf(rating))),
      element("td", ...this.room(own)),
    );
    row.firstChild.className = "text";
    row.dataset.verdict = own.verdict;
    return row;
  }

  notChecked({ sections, gaps }) {
    const where = (applies) => sections.filter(applies).map(({ route }) => route.section).join(", ");
    const wanting = [...new Set(sections.flatMap((own) => own.notChecked))].map((name) =>
      this.say("wanting", { what: this.say(name), sections: where((own) => own.notChecked.includes(name)) }));
    const unsurveyed = where(({ route }) => !route.track);
    const between = gaps.map(({ before, after, length }) => {
      const gap = { length: [length / 1000, "km", 2], first: before.section, section: after.section };
      return this.say(before.line && after.line ? "gap_checked" : "gap_unchecked", gap);
    });
    const never = this.say(this.railway.brakeRules.length ? "never_checked_else" : "never_checked");
    const driven = unsurveyed && this.say("unsurveyed", { sections: unsurveyed });
    return [...between, ...wanting, driven, never, this.say("copy")];
  }

  // Each part of a rating that nobody has measured.
  textbook({ sections }) {
    const parts = ({ route: { rating } }) => ["source", "limit_source", "cold_source"]
      .filter((column) => this.railway.remarks[rating[column]] === "theory").slice(0, 1)
      .map((column) => this.say(`textbook_${column}`));
    return gathered(sections, parts).map((part) => this.say("cause", part));
  }

  car({ id, carType, mass }) {
    const name = [...new Set([id, carType])].filter(Boolean).join(" ");
    return `${name} (${this.wording.shown([mass, "t"])})`.trim();
  }

  // So that whoever signs can see that the list is this train's, from end to end.
  ends({ cars, byTotals }) {
    if (byTotals) return [this.say("by_totals", { mass: [cars[0].mass, "t"] })];
    const listed = (some) => ({ cars: some.map((car) => this.car(car)).join(", ") });
    const [first, last] = [cars.slice(0, CARS_AT_EACH_END), cars.slice(-CARS_AT_EACH_END)];
    return [this.say("first_cars", listed(first)), this.say("last_cars", listed(last))];
  }

  setOut({ setOut }) {
    const named = ({ count, car, cells }) =>
      (count > 1 ? `${count} × ` : "") + (car ? this.car(car) : cells.join(" ").trim());
    const count = sum(setOut.map((line) => line.count));
    return count && this.say("set_out", { count, cars: setOut.map(named).join(", ") });
  }

  howRead({ consist, train, doubts }) {
    const columns = consist.columns?.map((one) => `${this.columnName(one)} → ${this.takenFor(one)}`).join("; ");
    const leftOut = ({ row, kind, cells }) =>
      this.say("left_out", { row, kind: this.say(`kind_${kind}`), cells: cells.filter(Boolean).join(" ") });
    return [
      columns && this.say("columns", { columns }),
      ...consist.leftOut.map(leftOut),
      train.assumedLengths && this.say("assumed_lengths", { length: [this.railway.carLength, "m"] }),
      ...doubts.map(({ text, confirmed }) => this.say(confirmed ? "confirmed" : "unconfirmed", { doubt: text })),
    ];
  }

  show(answer) {
    const { name, verdict, asked, question, consist, train } = answer;
    this.verdict(verdict, this.lines(answer), [this.title(verdict), name].filter(Boolean).join(" · "));
    if (byId("slip").hidden) return;
    const list = (id, lines) => byId(id).replaceChildren(...lines.filter(Boolean).map((line) => element("li", line)));
    const heading = [name, this.title(verdict), asked.journey, this.summary(train)];
    byId("sheet").textContent = heading.filter(Boolean).join(" · ");
    list("facts", [
      this.weather(answer),
      ...this.ends(consist),
      this.setOut(consist),
      ...this.textbook(train),
      ...remarksOnTypes(this.railway, train.types),
    ]);
    byId("sections").replaceChildren(...train.sections.map((own) => this.row(own, train)));
    list("understood", this.howRead(answer));
    list("unchecked", [...question.warnings.map((warning) => this.say(...warning)), ...this.notChecked(train)]);
  }
}
