// Pasted text to rows of cells, cells to figures, and a first guess at what each column is.
const wordsOf = (text) =>
  text.replace(/[°º]/g, " deg ").replace(/%/g, " pct ").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? [];
const fold = (text) => wordsOf(text).join("");
const lookUp = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);
// Whether the text has a word of any of these kinds. `LISTS` is `ConsistRules` in consist.py.
const says = (text, ...kinds) => wordsOf(text).some((word) => kinds.some((kind) => LISTS.words[kind].includes(word)));

const LIMITS = LISTS.limits;
const WEIGHTS = ["mass", "row_mass", "tare", "load"], SUMMED = [...WEIGHTS, "count"];
const NUMBERS = [...SUMMED, "length", "axles", "brake_weight"];
const JOURNEY = ["from", "to", "via", "section", "direction", "locomotive", "temperature", "rail"];
const DITTO = /^(["“”„»〃]|''|ditto|do\.|same|igual|[ií]dem\.?|[ií]d\.)$/i, BLANK = /^[-–—]?$/;
const PER_CAR = /c\/u|(per|por|cada|\/)\s*(car|wagon|carro|vag[oó]n|uno)\b/i;
const UNIT_OF_TWO_WORDS = /(short|long|metric|us) ton|toneladas (cortas|largas|m[eé]tricas)/i;
const WRITTEN_WITH = {
  ".": /^(\d+|[1-9]\d{0,2}([,\s']\d{3})+)(\.\d+)?$/,
  ",": /^(\d+|[1-9]\d{0,2}([.\s']\d{3})+)(,\d+)?$/,
};

// Excel parts cells by tabs. A comma parts them unless it may be the decimal mark of a single column.
function delimiterOf(text) {
  const commas = /\p{L}.*,|,\s*\p{L}|, |,.*,/u.test(text);
  return ["\t", ";", "|"].find((mark) => text.includes(mark)) ?? (commas ? "," : "\t");
}

// Each row that is not empty, with its number. A quotation mark that stands alone is a ditto, and quotes nothing.
function rowsOf(pasted) {
  const text = `${pasted.replace(/\r\n?/g, "\n")}\n`, mark = delimiterOf(text), rows = [[]];
  const cell = new RegExp(`(?: *"(?![${mark}\n])((?:[^"\t]|"")*)" *|([^${mark}\n]*))([${mark}\n])`, "g");
  for (const [, quoted, plain, end] of text.matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (end === "\n") rows.push([]);
  }
  return rows.map((cells, at) => ({ row: at + 1, cells })).filter(({ cells }) => cells.some(Boolean));
}

// What a cell may be under either decimal mark, the greater first, in metric units. It may give its own `unit`.
function readingsOf(cell, unit) {
  const [, digits = "", suffix = ""] = cell.match(/^([\d.,\s']*\d)\s*(\p{L}[\p{L} ]*\.?)?$/u) ?? [];
  const stated = suffix ? lookUp(LISTS.unitOfSpelling, fold(suffix)) : unit;
  if (suffix && (!stated || (unit && LISTS.units[stated].kind !== LISTS.units[unit].kind))) return [];
  return Object.keys(WRITTEN_WITH).filter((mark) => WRITTEN_WITH[mark].test(digits))
    .map((mark) => Number(digits.replace(mark === "." ? /[,\s']/g : /[.\s']/g, "").replace(",", ".")))
    .map((value) => value * (stated ? LISTS.units[stated].factor : 1)).sort((a, b) => b - a);
}
const stateIn = (cell) => ["empty", "loaded"].find((state) => LISTS.words[state].includes(fold(cell)));
const isFigure = (cell) => readingsOf(cell).length > 0;

// The `role` that a header names, and any `unit` that it gives. Its words may stand in any order.
function headerOf(header) {
  const spelt = (word) => lookUp(LISTS.unitOfSpelling, word), each = says(header, "each") || PER_CAR.test(header);
  const words = wordsOf(header.replaceAll("_", " ").replace(PER_CAR, "").replace(UNIT_OF_TWO_WORDS, fold));
  const units = words.filter(spelt), name = words.filter((word) => !spelt(word) && !says(word, "filler", "each"));
  const known = lookUp(LISTS.roles, name.sort().join(" "));
  const likeGross = (units.length && !name.length) || (says(header, "gross") && !says(header, "notCarried", "brake"));
  const role = known ?? (likeGross ? "mass" : "unread");
  const unit = spelt(units[0]), fits = !unit || LISTS.units[unit].kind === LISTS.kinds[role];
  if (!fits || units.length > 1) return { role: "unread", each };
  const bareTons = LISTS.bareTons.includes(units[0]) && !LISTS.tonIsSet;
  return { role, unit, each, guessed: bareTons || !known };
}

// The first row that names the most columns, if any names one that a train is weighed by. Its `last` row is
// the next, if that has only units.
function headerAmong(rows) {
  const named = ({ cells }) => {
    const roles = new Set(cells.map((cell) => headerOf(cell).role).filter((role) => role !== "unread"));
    return cells.some(isFigure) || ![...WEIGHTS, "car_type", "car"].some((role) => roles.has(role)) ? 0 : roles.size;
  };
  const scores = rows.map(named), most = Math.max(...scores);
  if (!most) return { row: 0, last: 0, cells: [] };
  const { row, cells } = rows[scores.indexOf(most)], under = rows[scores.indexOf(most) + 1];
  const onlyUnits = under?.cells.every((cell) => !cell || lookUp(LISTS.unitOfSpelling, fold(cell)));
  if (!onlyUnits) return { row, last: row, cells };
  return { row, last: under.row, cells: cells.map((cell, place) => `${cell} ${under.cells[place] ?? ""}`.trim()) };
}

// The columns of a pasted list. Each has its `header`, `role` and `unit`, and is `guessed` if its header leaves doubt.
class Columns {
  // `chosen` has the dispatcher's own role and unit for some of them, by place.
  constructor(header, body, chosen) {
    const width = Math.max(header.cells.length, ...body.map(({ cells }) => cells.length));
    this.rows = body.filter(({ cells }) => cells.some((cell) => isFigure(cell) || stateIn(cell)))
      .filter(({ cells }) => !says(cells.find(Boolean), "total"));
    this.all = Array.from({ length: width }, (_, place) => {
      const text = header.cells[place] ?? "", filled = this.rows.map(({ cells }) => cells[place] ?? "");
      const cells = filled.filter((cell) => !BLANK.test(cell) && !DITTO.test(cell));
      return { place, header: text, cells, ...headerOf(text) };
    });
    this.all.forEach((column) => this.judgeByCells(column));
    this.keepOneOfEach(chosen);
    this.dropCarsJourneys();
    this.all.forEach((column) => this.assumeUnit(column));
    const weight = this.named("mass");
    if (weight && !chosen[weight.place]) this.settleWeight(weight);
  }

  named(role) {
    return this.all.find((column) => column.role === role);
  }

  // `Cars` may head their numbers, `Load` the goods, and `Brake` its state. A lone column of figures is their weights.
  judgeByCells(column) {
    const figures = column.cells.filter(isFigure).map((cell) => readingsOf(cell).at(-1));
    if (column.role === "count" && says(column.header, "cars") && column.cells.length) {
      const plainlyIds = 2 * figures.length <= column.cells.length || Math.min(...figures) > LISTS.ranges.count[1];
      if (plainlyIds || isNumbering(figures)) Object.assign(column, { role: "car", guessed: !plainlyIds });
    }
    if (column.role === "load" && !column.unit && !figures.length) column.role = "state";
    if (column.role === "state" && (figures.length || !column.cells.some(stateIn))) column.role = "unread";
    if (column.role === "brake_weight" && !column.unit && Math.max(...figures) <= 1) column.role = "unread";
    if (this.all.length === 1 && column.role === "unread") Object.assign(column, { role: "mass", guessed: true });
  }

  // The dispatcher's choice comes first, and a guess last.
  keepOneOfEach(chosen) {
    const taken = new Set(Object.values(chosen).map(({ role }) => role));
    for (const column of [...this.all].sort((a, b) => Boolean(a.guessed) - Boolean(b.guessed))) {
      if (chosen[column.place]) Object.assign(column, { guessed: false, unit: undefined }, chosen[column.place]);
      else if (taken.has(column.role)) column.role = "unread";
      taken.add(column.role);
    }
  }

  // `From` and `To` are those of each car where there is no column of trains, or where they differ within a lone train.
  dropCarsJourneys() {
    const trains = new Set(this.named("train")?.cells).size;
    for (const column of this.all.filter(({ role }) => JOURNEY.includes(role)))
      if (!trains || (trains === 1 && new Set(column.cells).size > 1)) column.role = "unread";
  }

  // The page's own unit; or its small one, for weights that no row could have in the large.
  assumeUnit(column) {
    const kind = LISTS.kinds[column.role];
    if (LISTS.units[column.unit]?.kind === kind) return;
    const small = kind === "mass" && column.cells.some((cell) => readingsOf(cell)[0] >= LIMITS.leastInSmallUnit);
    column.unit = LISTS.usualUnits[small ? "small_mass" : kind];
    column.guessed = Boolean(kind) && column.cells.some((cell) => /\d$/.test(cell));
  }

  // A plain `Weight` beside a load is taken for the tare, which is the heavier way to read it. On a row of several
  // cars it is theirs together where no ordinary car is so heavy, or so long.
  settleWeight(weight) {
    const figure = ({ cells }, column) =>
      readingsOf(cells[column?.place] ?? "", column?.unit).findLast((reading) => reading >= 1);
    const [count, load, length] = ["count", "load", "length"].map((role) => this.named(role));
    if (load && !this.named("tare") && !says(weight.header, "gross") && !/^mass_/.test(weight.header)) {
      const proved = this.rows.some((row) => figure(row, load) >= figure(row, weight));
      return Object.assign(weight, { role: "tare", guessed: weight.guessed || !proved });
    }
    const several = this.rows.filter((row) => figure(row, count) > 1 && figure(row, weight));
    const shareable = several.every((row) => figure(row, weight) / figure(row, count) >= LIMITS.lightestLikely);
    const outsize = (row) =>
      figure(row, weight) > LIMITS.heaviestLikely || figure(row, length) > LIMITS.longestLikely;
    if (weight.each || this.named("row_mass") || !shareable || !several.some(outsize)) return;
    weight.role = "row_mass";
    weight.guessed ||= several.some((row) => figure(row, weight) <= LISTS.ranges.mass[1]);
  }

  // Whether leaving it unread could make the train lighter, shorter or better braked than it is.
  mayMatter({ role, header, cells }) {
    if (role !== "unread" || !cells.length) return false;
    if (says(header, "brake")) return LISTS.checksBrakes;
    if (!cells.some((cell) => isFigure(cell) || cell.startsWith("#")) || says(header, "notCarried")) return false;
    if (says(header, "weight", "part", "cars", "count") || wordsOf(header).some(isMassUnit)) return true;
    const figures = cells.map((cell) => readingsOf(cell)[0]);
    const positions = isNumbering(figures) || (figures[0] === 1 && this.named("car") && isRising(figures));
    return !positions && !says(header, "descriptive");
  }
}

const isMassUnit = (word) => LISTS.units[lookUp(LISTS.unitOfSpelling, word)]?.kind === "mass";
const isRising = (figures) => figures.slice(1).every((figure, at) => figure > figures[at]);
const isNumbering = (figures) =>
  figures.length > 3 && figures.slice(1).every((figure, at) => figure === figures[at] + 1);
