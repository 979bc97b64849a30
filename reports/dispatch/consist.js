// A pasted list, or a train's totals, to cars. What cannot be read is a fault of its row, and gets no answer. What
// could be read in a heavier way is a doubt, which the dispatcher must confirm before GO.
const RANGE_OF_IDS = /^(\D*?)\s*(\d+)\s*(?:[-–—~]|\.{2,}|to|thru|al?|hasta)\s*(?:\1\s*)?(\d+)(?:\s\D*)?$/i;
const LIST_OF_IDS = /\d\s*([,;/+&]| y | and )\s*\D{0,6}\d|^(\w*\d{4} )+\w*\d{4}$|^\p{L}{3}\.?-\d\d$|^\d\d?-\p{L}{3}$/u;
const TIMES = /^(\d{1,3}) ?[x×*](?: \D.*)?$|(?:^|\s|\()[x×*] ?(\d{1,3})\)?$/i;
const SO_MANY = /^(\d{1,3}) \p{L}{3}\D*$|^\D{3,}[ (](\d{1,3})\)?$/u;
const TRAIN_HEADING = /^(?:train|tren)\W*(?:(?:n[o°º]|nro|num|number|n[uú]mero)\W*)?([\w/-]*\d[\w/-]*)/i;
const STATEMENT = /(?<![\d.,])(?<=(\p{L}*)[\s:=()|]*)(\d[\d.,]*\d|\d)(?=\s*((?:short |long )?\p{L}*))/gu;

// The cars that a cell counts for certain, as `20 x ore` and `Tolvas 17` do.
function carsCounted(cell) {
  const parts = cell.match(TIMES) ?? (says(cell, "cars", "kinds") ? cell.match(SO_MANY) : null);
  return parts ? Number(parts[1] ?? parts[2]) : undefined;
}

function isRangeOfIds(cell) {
  const [, , first, last] = cell.match(RANGE_OF_IDS) ?? [];
  const end = last?.length > 1 ? first.slice(0, -last.length) + last : last, cars = end - first + 1;
  return cars > 1 && cars <= LISTS.ranges.count[1];
}

const tellsWeight = (cell) =>
  !isFigure(cell) && [...cell.matchAll(STATEMENT)].some((said) => isMassUnit(fold(said[3])));

// The greatest reading of a cell that is possible for one car, if it is shared by so many.
function figureFor(role, cell, unit, shared = 1) {
  const readings = readingsOf(cell, unit), [low, high] = LISTS.ranges[role];
  if (!readings.length) throw new Refusal(BLANK.test(cell) ? "blank" : "not_number", { cell });
  const figure = readings.map((one) => one / shared).find((one) => one >= low && one <= high);
  const metric = { mass: "t", length: "m" }[LISTS.kinds[role]];
  if (figure === undefined) throw new Refusal("range", { cell, low: [low, metric], high: [high, metric] });
  if (role === "count" && !Number.isInteger(figure)) throw new Refusal("whole", { cell });
  return figure;
}

// The one type of the catalogue that a row's labels name. It follows `Catalogue.named_in`.
function typeAmong(labels, catalogue) {
  const found = typesAmong(labels.join("; "), catalogue.filter(({ name }) => !/^(.?|\d+)$/.test(fold(name))));
  return found.length === 1 ? found[0] : null;
}

// A car as `checkTrain` takes it. The catalogue gives what its row does not.
function completed(written, type) {
  const known = (part) => written[part] ?? type?.[part] ?? null;
  const parts = { length: known("length"), axles: known("axles"), brakeWeight: known("brakeWeight") };
  return { id: "", labels: "", cutOut: false, ...written, ...parts, carType: type?.name ?? written.carType ?? null };
}

// So many equal cars. `typed` gives the text of a field, in the page's own units.
function trainOfTotals(typed, type) {
  const field = (role, shared) => {
    try {
      return figureFor(role, typed(role), LISTS.usualUnits[LISTS.kinds[role]], shared);
    } catch (error) {
      throw Object.assign(error, { field: role });
    }
  };
  const count = field("count"), [length, brakeWeight] = ["length", "brake_weight"].map((role) =>
    (typed(role) ? field(role, count) : null));
  const car = completed({ mass: field("mass", count), length, brakeWeight }, type);
  return { cars: Array(count).fill(car), byTotals: true, setOut: [], doubts: [], leftOut: [] };
}

// Each of its `rows` has a `kind`: header, note, total, locomotive or car.
class PastedList {
  // `marks` has the dispatcher's choice of `columns`, and the cars that they `kept` of some rows.
  constructor(text, marks, railway) {
    Object.assign(this, { marks, railway, rows: rowsOf(text) });
    if (this.rows.length > LIMITS.mostRows) throw new Refusal("too_many_rows", { rows: LIMITS.mostRows });
    this.header = headerAmong(this.rows);
    this.columns = new Columns(this.header, this.rows.filter(({ row }) => row > this.header.last), marks.columns);
    this.rows.forEach((line) => this.sortOut(line));
    this.vehicles = this.rows.filter((line) => line.kind === "car" || marks.kept[line.row]);
    this.vehicles.forEach((line, at) => this.read(line, this.vehicles[at - 1]));
    this.shareBrakes();
  }

  cell({ cells }, role) {
    const text = cells[this.columns.named(role)?.place] ?? "";
    return BLANK.test(text) ? "" : text;
  }

  // The cells that are neither figures of the cars nor the train's journey.
  labelsOf({ cells }) {
    const labelled = this.columns.all.filter(({ role }) => ["car", "car_type", "unread"].includes(role));
    return labelled.map(({ place }) => cells[place] ?? "").filter(Boolean);
  }

  isTotal(line) {
    const name = this.cell(line, "car") || this.cell(line, "car_type");
    const { columns } = this, labels = this.labelsOf(line);
    if (says(`${line.cells.find(Boolean)} ${name || labels.join(" ")}`, "total")) return true;
    const mass = columns.named("mass") ?? columns.named("row_mass");
    const heavy = readingsOf(line.cells[mass?.place] ?? "", mass?.unit).at(-1) > LISTS.ranges.mass[1];
    const othersNamed = columns.named("car") || columns.named("car_type") || !columns.named("count");
    return heavy && !columns.named("train") && (labels.length ? labels.every((one) => says(one, "cars")) : othersNamed);
  }

  // A note is beyond doubt only if it starts like one, or is a title with no weight.
  sortOut(line) {
    const { header } = this, filled = line.cells.filter(Boolean), [first = ""] = wordsOf(filled[0]);
    const weighed = stateIn(this.cell(line, "state")) ||
      SUMMED.some((role) => readingsOf(this.cell(line, role), this.columns.named(role)?.unit).length);
    const named = this.cell(line, "train") ||
      ["car", "car_type"].some((role) => ![filled[0], ""].includes(this.cell(line, role)));
    const likeNote = says(first, "heading") || filled[0].endsWith(":") || TRAIN_HEADING.test(filled.join(" "));
    const repeated = filled.map(fold).join() === header.cells.filter(Boolean).map(fold).join();
    if (repeated || (line.row >= header.row && line.row <= header.last)) line.kind = "header";
    else if (line.row < header.row) line.kind = "note";
    else if (this.isTotal(line)) line.kind = "total";
    else if (says(first, "average") || (!weighed && (filled.length === 1 || (likeNote && !named)))) line.kind = "note";
    else line.kind = "car";
    const explained = likeNote || says(first, "average", "total") || (line.row < header.row && !weighed);
    const maybeGroup = line.kind === "total" && carsCounted(filled[0]) && !says(first, "total");
    const maybeCar = line.kind === "note" && (!explained || says(filled.join(" "), "dead"));
    line.doubts = maybeCar || maybeGroup ? ["not_a_car"] : [];
  }

  // A row's train is in its own cell, or in a heading such as `Train 402` just above, or is that of the row before.
  trainOf(line, above) {
    const between = this.rows.filter(({ row, kind }) => kind === "note" && row < line.row && row > (above?.row ?? 0));
    const heading = between.map(({ cells }) => cells.join(" ").trim().match(TRAIN_HEADING)?.[1]).findLast(Boolean);
    return this.cell(line, "train") || heading || (above?.train ?? "");
  }

  read(line, above) {
    line.cells = line.cells.map((cell, place) => (DITTO.test(cell) && above ? above.cells[place] ?? "" : cell));
    line.train = this.trainOf(line, above);
    line.name = this.cell(line, "car") || this.cell(line, "car_type");
    line.count = 1;
    try {
      if (headerAmong([line]).row && !line.cells.some(isFigure) && WEIGHTS.some((role) => this.cell(line, role)))
        throw new Refusal("second_header");
      line.count = this.countOf(line);
      if (line.count) line.car = this.carOf(line);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      line.fault = error;
    }
  }

  figure(line, role, shared) {
    const column = this.columns.named(role), cell = this.cell(line, role);
    if (role === "load" && stateIn(cell)) return stateIn(cell) === "empty" ? 0 : NaN;
    try {
      return figureFor(role === "row_mass" ? "mass" : role, cell, column?.unit, shared);
    } catch (error) {
      throw Object.assign(error, { column });
    }
  }

  countOf(line) {
    const labels = this.labelsOf(line), counted = carsCounted(line.name), stated = this.cell(line, "count");
    if (stated === "0") return 0;
    const count = stated || (this.columns.named("count") && !counted) ? this.figure(line, "count") : counted || 1;
    const id = this.cell(line, "car"), listed = LIST_OF_IDS.test(id) || /^\d{1,3} \p{L}{3}/u.test(id);
    const hinted = !stated && !counted && (listed || labels.some(isRangeOfIds));
    if (hinted || labels.some((label) => carsCounted(label) > count)) line.doubts.push("several");
    return count;
  }

  // The heaviest of the ways in which the row gives a car's mass.
  massOf(line, type) {
    const given = (role, shared) => (this.cell(line, role) ? this.figure(line, role, shared) : NaN);
    const [mass, shared, tare] = [given("mass"), given("row_mass", line.count), given("tare")];
    const state = stateIn(this.cell(line, "load")) ?? stateIn(this.cell(line, "state"));
    const load = state === "empty" && !this.cell(line, "load") && !(mass || shared) ? 0 : given("load");
    const stated = [mass, shared, tare + load].filter(Number.isFinite);
    const usual = Number.isFinite(load) ? (type?.tare ?? NaN) + load : state === "loaded" && type?.maxMass;
    if (!stated.length && usual) stated.push(usual);
    if (!stated.length) this.refuseUnweighed(line, Number.isFinite(load) || state);
    const gross = Math.max(...stated), lightest = Number.isNaN(tare) ? type?.tare * LIMITS.leastShareOfTare : tare;
    if (gross - Math.min(...stated) > LIMITS.rounding || gross < lightest || load > gross) line.doubts.push("disagree");
    if (gross > (type?.maxMass ?? Infinity) + LIMITS.rounding) line.doubts.push("overloaded");
    const maybeEach = line.count > 1 && shared * line.count <= LISTS.ranges.mass[1] && stated.length === 1;
    if (maybeEach && says(this.columns.named("row_mass").header, "total")) line.doubts.push("shared");
    return figureFor("mass", gross.toFixed(9), "t");
  }

  refuseUnweighed(line, loaded) {
    const column = ["mass", "row_mass", loaded ? "tare" : "load"].map((role) => this.columns.named(role)).find(Boolean);
    throw Object.assign(new Refusal(column ? "blank" : "no_tare", { cell: line.name }), { column });
  }

  carOf(line) {
    const labels = this.labelsOf(line), written = this.cell(line, "car_type"), { railway } = this;
    const others = written ? [written].filter(carsCounted) : labels;
    const type = railway.catalogued(written || line.name) ?? typeAmong(others, railway.catalogue);
    const together = (line.together = this.cell(line, "row_mass") && !this.cell(line, "mass"));
    const optional = (role, mostForOne) => {
      if (!this.cell(line, role)) return null;
      const shared = readingsOf(this.cell(line, role), this.columns.named(role).unit).at(-1) > mostForOne;
      return this.figure(line, role, shared ? line.count : 1);
    };
    const mass = this.massOf(line, type);
    const car = completed({
      id: line.name, labels: labels.join("; "), carType: written || null, mass,
      length: optional("length", together ? LIMITS.longestLikely : LISTS.ranges.length[1]),
      axles: optional("axles", LISTS.ranges.axles[1]),
      brakeWeight: optional("brake_weight", together ? 0 : Infinity),
      cutOut: this.isCutOut(line),
    }, type);
    const axleLoad = car.mass / car.axles;
    const possible = axleLoad >= LIMITS.leastAxleLoad && axleLoad <= LIMITS.mostAxleLoad;
    if (this.cell(line, "axles") && !possible) throw new Refusal("axle_load", { cell: car.axles });
    const remarks = labels.filter((label) => label !== line.name && label !== written);
    if (remarks.some(tellsWeight)) line.doubts.push("more_weight");
    const ofBrake = says(remarks.join(" "), "brake", "unbraked");
    if (LISTS.checksBrakes && ofBrake && !car.cutOut) line.doubts.push("brake_remark");
    return car;
  }

  // Brake weights are those of whole rows if any is more than one of its cars could have, and enough for them all.
  shareBrakes() {
    const stated = this.vehicles.filter((line) => line.car && line.count > 1 && this.cell(line, "brake_weight"));
    const ofRow = ({ car, count }) =>
      car.brakeWeight > car.mass + LIMITS.rounding && car.brakeWeight / count >= LIMITS.leastBrakeShare * car.mass;
    if (!stated.some(ofRow) || this.columns.named("brake_weight").each) return;
    for (const line of stated.filter(({ together }) => !together)) line.car.brakeWeight /= line.count;
  }

  // Any mark in its own column but a plain no cuts the brake out, and so does a remark such as `brake isolated`.
  isCutOut(line) {
    const mark = this.cell(line, "brake_cut_out");
    const remarked = ({ role, header, place }, cell = line.cells[place] ?? "") =>
      role === "unread" && says(cell, "cutOut") && says(`${header} ${cell}`, "brake");
    return (Boolean(mark) && !LISTS.words.no.includes(fold(mark))) || this.columns.all.some((one) => remarked(one));
  }

  // The trains of a day, each with its rows. `Train 0402` is `402`: to part a train would make each half light.
  trains() {
    const trains = new Map();
    for (const line of this.vehicles) {
      const key = fold(line.train.replace(/^(train|tren)\b/i, "")).replace(/(?<!\d)0+(?=\d)/g, "");
      if (!trains.has(key)) trains.set(key, { name: line.train, lines: [] });
      trains.get(key).lines.push(line);
    }
    return [...trains.values()];
  }

  // What a train's rows say of its journey, under one of the roles in `JOURNEY`. They must agree.
  stated(lines, role) {
    const cells = lines.map((line) => this.cell(line, role)).filter(Boolean);
    const other = cells.find((cell) => cell.toLowerCase() !== cells[0].toLowerCase());
    if (other) throw new Refusal("differ", { header: this.columns.named(role).header, first: cells[0], other });
    return cells[0];
  }

  // One row is left out for each working unit. Only one at the head, that could be nothing else, is beyond doubt.
  markLocomotives(lines, power) {
    const free = [...power.units], whole = { name: power.name, mass: sum(free.map(({ mass }) => mass)) };
    for (const [at, line] of lines.entries()) {
      const labels = this.labelsOf(line), said = labels.some((label) => says(label, "locomotive"));
      const telling = (word) => !says(word, "locomotive", "working", "filler");
      const rests = labels.map((label) => wordsOf(label).filter(telling));
      const spellings = rests.flatMap((rest) => [rest.join(""), rest.slice(0, -1).join("")]);
      const naming = ({ name }) => spellings.includes(fold(name));
      const wordy = rests.filter((rest) => /\p{L}/u.test(rest.join(""))).length;
      const unweighed = line.fault?.phrase === "blank" || line.fault?.phrase === "no_tare";
      const weighs = ({ mass }, within) => unweighed || Math.abs(line.car?.mass / mass - 1) <= within;
      const is = (unit) =>
        (naming(unit) ? weighs(unit, LIMITS.namedWithin) : said && !wordy && weighs(unit, LIMITS.unnamedWithin));
      const asSet = free.length === power.units.length && line.count === 1 && naming(whole) && is(whole);
      const units = asSet ? [...free] : free.filter(is).slice(0, line.count);
      if (units.length < Math.max(line.count, 1) || line.kind !== "car" || says(labels.join(" "), "dead")) continue;
      units.forEach((unit) => free.splice(free.indexOf(unit), 1));
      const atHead = lines.slice(0, at).every(({ kind }) => kind === "locomotive");
      const plain = atHead && wordy <= Number(naming(units[0]) || asSet) && (said || fold(units[0].name).length > 2);
      Object.assign(line, { kind: "locomotive", doubts: plain ? [] : ["working"] });
    }
  }

  // How many of a row's cars are in the train.
  kept(line) {
    return Math.min(this.marks.kept[line.row] ?? (line.kind === "car" ? line.count : 0), line.count ?? 1);
  }

  // The figures of a total or a title, each with the roles that it may add up.
  sumsIn(line) {
    const columns = line.kind === "total" ? this.columns.all.filter(({ role }) => NUMBERS.includes(role)) : [];
    const figured = columns.filter(({ place }) => /^[\d#]/.test(line.cells[place] ?? ""));
    const inColumns = figured.filter(({ role }) => SUMMED.includes(role))
      .map(({ role, place, unit }) => ({ roles: [role], readings: readingsOf(line.cells[place], unit) }));
    const text = line.cells.filter((_, place) => !figured.some((column) => column.place === place)).join(" | ");
    const unit = WEIGHTS.map((role) => this.columns.named(role)?.unit).find(Boolean);
    const inWords = [...text.matchAll(STATEMENT)].flatMap(([, before, digits, after]) => {
      const stated = [after, before].map(fold).find(isMassUnit);
      const roles = stated ? ["gross"] : says(after, "cars") || says(before, "cars") ? ["count"] : ["gross", "count"];
      if (roles.length > 1 && !says(before, "total", "weight")) return [];
      return roles.length > 1
        ? [{ roles, readings: [...readingsOf(digits), ...readingsOf(digits, unit)] }]
        : [{ roles, readings: readingsOf(digits, LISTS.unitOfSpelling[stated]) }];
    });
    return [...inColumns, ...inWords];
  }

  // A total is of the whole list, of the rows above it, or of those since the last total; with or without locomotives.
  agrees(line) {
    const since = this.rows.findLast(({ row, kind }) => row < line.row && kind === "total")?.row ?? 0;
    const above = this.vehicles.filter(({ row }) => row < line.row);
    const scopes = [this.vehicles, above, above.filter(({ row }) => row > since)]
      .flatMap((lines) => [lines, lines.filter(({ kind }) => kind !== "locomotive")]);
    const amount = (one, role) => {
      if (role === "count") return one.count;
      if (!["tare", "load"].includes(role)) return one.count * (one.car?.mass ?? 0);
      return one.car && this.cell(one, role) ? one.count * this.figure(one, role) || 0 : 0;
    };
    const matches = (lines, role, reading) =>
      Math.abs(sum(lines.map((one) => amount(one, role))) - reading) <= (role === "count" ? 0 : LIMITS.rounding);
    return this.sumsIn(line).every(({ roles, readings }) =>
      scopes.some((lines) => roles.some((role) => readings.some((reading) => matches(lines, role, reading)))));
  }

  // Those of the whole list, and of these rows. Each is a phrase, with its `column` or its `rows`.
  doubts(lines) {
    const { columns } = this, others = this.rows.filter((line) => !this.vehicles.includes(line)), rows = new Map();
    const note = (phrase, line) => rows.set(phrase, [...(rows.get(phrase) ?? []), line.row]);
    const inTrain = lines.filter((line) => this.kept(line)), ids = inTrain.map((line) => fold(this.cell(line, "car")));
    for (const line of [...others, ...lines].filter((one) => this.kept(one) || one.kind !== "car"))
      if (!(this.kept(line) && line.kind === "locomotive")) line.doubts.forEach((phrase) => note(phrase, line));
    others.filter((line) => line.kind !== "header" && !this.agrees(line)).forEach((line) => note("total", line));
    const repeated = inTrain.filter((_, at) => /\d/.test(ids[at]) && ids.indexOf(ids[at]) < at);
    if (!columns.named("count")) repeated.forEach((line) => note("repeated", line));
    const names = this.vehicles.map((line) => this.cell(line, "train"));
    if (names.some((name, at) => name && name === names[at - 1]))
      this.vehicles.filter((_, at) => !names[at]).forEach((line) => note("no_train", line));
    const guesses = columns.all.filter(({ guessed, role }) => guessed && role !== "unread");
    return [
      ...guesses.map((column) => ({ phrase: "guessed", column })),
      ...columns.all.filter((column) => columns.mayMatter(column)).map((column) => ({ phrase: "unread", column })),
      ...[...rows].map(([phrase, numbers]) => ({ phrase, rows: numbers })),
    ];
  }

  // The cars of one train, from the head back, and what the slip must say of how they were read.
  consist(lines) {
    if (![...WEIGHTS, "state"].some((role) => this.columns.named(role))) throw new Refusal("weights");
    const faulty = lines.find((line) => line.fault && (this.kept(line) || line.fault.phrase === "second_header"));
    if (faulty) throw Object.assign(faulty.fault, { row: faulty.row });
    const count = sum(lines.map((line) => this.kept(line))), most = LISTS.ranges.count[1];
    if (!count || count > most) throw new Refusal(count ? "too_many" : "no_cars", { count: most });
    return {
      cars: lines.flatMap((line) => Array(this.kept(line)).fill(line.car)),
      byTotals: lines.length === 1 && count > 1 && Boolean(this.cell(lines[0], "row_mass")),
      setOut: lines.filter((line) => line.kind === "car" && this.kept(line) < line.count)
        .map((line) => ({ ...line, count: line.count - this.kept(line) })),
      leftOut: this.rows.filter((line) => !["car", "header"].includes(line.kind) && !this.kept(line))
        .filter((line) => line.kind !== "locomotive" || lines.includes(line)),
      doubts: this.doubts(lines),
      columns: this.columns.all.filter(({ role }) => NUMBERS.includes(role)),
    };
  }
}
