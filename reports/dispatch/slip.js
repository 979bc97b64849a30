// An answer, in words: the verdict and the slip under it. All of it is set as text, never as markup.
const byId = (id) => document.getElementById(id);
const SIGNS = { go: "✓", no: "✕", ask: "?" };

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

class Slip {
  constructor(wording, railway) {
    Object.assign(this, { wording, railway, say: wording.say.bind(wording) });
  }

  verdict(kind, lines) {
    const title = [SIGNS[kind], kind && this.say(kind)].filter(Boolean).join(" ");
    byId("verdict").dataset.verdict = kind;
    byId("verdict").replaceChildren(element("b", title), ...lines.map((line) => element("span", line)));
    byId("slip").hidden = !VERDICTS.includes(kind);
  }

  refusal({ phrase, values }) {
    if (!values.row) return this.verdict("refused", [this.say(phrase, values)]);
    const placed = this.say(values.header ? "at_cell" : "at_row", { ...values, fault: this.say(phrase, values) });
    this.verdict("refused", [placed, this.say("or_check")]);
  }

  reasons({ route: { rating, cap }, limit, fails, verdict }, train) {
    if (verdict === "ask") return [this.say("ask_check")];
    if (limit.tonnes === 0) return [limit.capped ? cap.said : this.say("closed")];
    const values = { gross: [limit.tonnes, "t"], length: [train.length, "m"], siding: [rating.max_length_m, "m"] };
    const failed = fails.filter((test) => test.verdict === "no"), fail = (own) => failed.some(({ name }) => name === own);
    return [
      ...failed.map(({ name, limit: broken }) => this.say(`fails_${name}`, { ...values, limit: broken && this.say(broken) })),
      limit.capped && (fail("gross") || this.railway.remarks[rating.governed_by] === "official") && cap.said,
      fail("rating") && this.railway.remarks[rating.governed_by] === "failed_train" && this.say("like_failed"),
    ].filter(Boolean);
  }

  cautions({ route, journey, verdict }, train) {
    if (verdict !== "go") return [];
    return [
      journey.peak > COUPLER_CAUTION * (route.coupler ?? Infinity) && this.say("ease_off"),
      train.gross > route.rating.dynamic_brake_t && this.say(route.coupler ? "train_brakes_couplers" : "train_brakes", { held: [route.rating.dynamic_brake_t, "t"] }),
    ].filter(Boolean);
  }

  // Tonnes to spare mean nothing to a train that may not go for another reason.
  headline(train, titleOf) {
    const { tightest, verdict } = train, { wording } = this, closed = tightest.limit.tonnes === 0;
    const amount = `${wording.number(Math.abs(wording.room(tightest.room)))}\xa0${wording.units.t.name}`;
    const tonnes = verdict === "go" ? "spare" : tightest.room < 0 && !closed && "over";
    const section = this.say(verdict === "go" ? "tightest" : "decides", { section: titleOf(tightest.route.section) });
    return [tonnes && this.say(tonnes, { amount }), [section, ...this.reasons(tightest, train)].join(" ")].filter(Boolean);
  }

  limitOf({ governed_by, limit_source, at_km }) {
    const { remarks } = this.railway, { wording } = this, limit = this.say(remarks[governed_by]);
    const place = Number.isNaN(at_km) ? "" : `, ${wording.units.km.name}\xa0${wording.number(wording.converted(at_km, "km"), 1)}`;
    return (remarks[limit_source] === "theory" ? `${limit} (${this.say("default")})` : limit) + place;
  }

  // It says why, where it is not simply the rating less the train.
  room({ verdict, room, roomSetBy }) {
    if (verdict !== "go" && room >= 0) return ["–"];
    const why = roomSetBy === "rating" ? [] : [element("small", this.say(`room_${roomSetBy}`))];
    return [this.wording.number(this.wording.room(room)), ...why];
  }

  row(own, train) {
    const { wording } = this, { rating, section } = own.route, small = (text) => element("small", text);
    const notes = [...this.reasons(own, train), ...this.cautions(own, train)];
    const row = element(
      "tr",
      element("th", `${SIGNS[own.verdict]} ${section}`, ...notes.map(small)),
      element("td", wording.number(wording.converted(own.adjusted, "t"), 1)),
      element("td", wording.number(Math.floor(exact(wording.converted(rating.adjusted_t, "t")))), small(this.limitOf(rating))),
      element("td", ...this.room(own)),
    );
    row.firstChild.className = "text";
    row.dataset.verdict = own.verdict;
    return row;
  }

  // Each harder type that is on the train, or that a car of no known type might be.
  harderTypes({ types }) {
    return this.railway.carTypes.filter((type) => type.harder && (types.has(type) || types.has(undefined))).map((type) =>
      this.say(types.has(type) ? "type_counted" : "type_not_named", { type: type.name, share: Math.round(100 * type.share) }));
  }

  notChecked({ sections, gaps }) {
    const where = (applies) => sections.filter(applies).map(({ route }) => route.section).join(", ");
    const wanting = [...new Set(sections.flatMap((own) => own.notChecked))].map((name) =>
      this.say("wanting", { what: this.say(name), sections: where((own) => own.notChecked.includes(name)) }));
    const unsurveyed = where(({ route }) => !route.track);
    const between = gaps.map(({ before, after, length }) =>
      this.say(before.line && after.line ? "gap_checked" : "gap_unchecked", { length: [length / 1000, "km", 2], first: before.section, section: after.section }));
    return [...between, ...wanting, unsurveyed && this.say("unsurveyed", { sections: unsurveyed }), this.say("never_checked"), this.say("copy")];
  }

  answer(asked, question, consist, train, titleOf) {
    const list = (id, lines) => byId(id).replaceChildren(...lines.filter(Boolean).map((line) => element("li", line)));
    const { sections, direction, locomotive, celsius, rail } = asked;
    list("facts", [
      byId("train").value.trim(),
      this.say("run", { from: titleOf(sections[0]), to: titleOf(sections.at(-1)), direction: this.say(direction) }),
      this.say("weather", { locomotive, temperature: [celsius, "°C"], band: question.bandName, rail: this.say(rail) }),
      this.say("read", { count: train.cars, gross: [train.gross, "t"], length: [train.length, "m", 0] }),
      ...this.harderTypes(train),
    ]);
    byId("understood").textContent = [
      this.say("columns", { columns: consist.columns.join(", ") }),
      consist.totalRow && this.say("total_agrees", { row: consist.totalRow }),
      train.assumedLengths && this.say("assumed_lengths", { length: [this.railway.carLength, "m"] }),
    ].filter(Boolean).join(" ");
    byId("sections").replaceChildren(...train.sections.map((own) => this.row(own, train)));
    list("unchecked", this.notChecked(train));
    this.verdict(train.verdict, this.headline(train, titleOf));
  }
}
