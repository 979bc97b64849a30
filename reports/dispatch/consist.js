// A pasted consist to one record for each car. It reads only plain lists, and refuses all else with the row and the fix.
const WEIGHTS = ["mass", "tare", "load"], NUMBERS = [...WEIGHTS, "count", "length", "axles"], LABELS = ["car", "type", "words"];
const UNIT_OF = { mass: "t", tare: "t", load: "t", length: "m" };
const TOTAL_WITHIN_T = 0.005; // Half of the last figure of a total that is written to two decimals.
const ONLY_WORDS = /^\p{L}+([ -]\p{L}+)*$/u, REMARK = /^\p{L}+([ .,-]+\p{L}+)*\.?$/u;
const ONE_ID = /^(\p{L}{1,10}[ -]?)?\d{1,12}$|^\d{4,12}[A-H]$|^(\p{Lu}{1,6}-){2}\d{4,12}$/u;
const SEVERAL_CARS = /^(\D{4,}x|x ?|\D{3,}s )\d{1,3}$|^(jan|ene|feb|mar|apr|abr|may|jun|jul|aug|ago|sep|oct|nov|dec|dic)-\d\d$/i;
const EMPTY = /^(empty|vacio|vacia)$/, TOTAL = /^total(s|es)?:?$/i, SURELY_GROSS = /gross|brut|^masst$/;
const MAY_HEAD_IDS = /^(cars|wagons|vehicles|carros|vagones|coches|carcount|wagoncount|cant\w*(carro|vagon)\w*)$/;

class ConsistReader {
  // `locomotives` are the names of those that haul it.
  constructor(rules, locomotives) {
    Object.assign(this, { rules, locomotives: locomotives.map(fold) });
  }

  refuse(phrase, { row, cells }, column, values = {}) {
    throw new Refusal(phrase, { row, header: column?.header, cell: cells[column?.place] ?? "", ...values });
  }

  named(name) {
    return this.columns.find((column) => column.name === name);
  }

  headerOf(cell) {
    return Object.hasOwn(this.rules.headers, fold(cell)) && !/^(#|\/\/)|["‰]|[([].*[/+×-]/.test(cell) ? this.rules.headers[fold(cell)] : null;
  }

  readHeader(line) {
    this.columns = [];
    line.cells.forEach((header, place) => {
      if (!header) return;
      const [name, factor] = this.headerOf(header) ?? this.refuse("unknown_column", line, { place });
      if (!factor) this.refuse("no_unit", line, { place });
      if (name !== "words" && this.named(name)) this.refuse("twice", line, { place });
      this.columns.push({ name, factor, place, header });
    });
    const weights = WEIGHTS.filter((name) => this.named(name)).join();
    const tareBesideGross = weights === "mass,tare" && SURELY_GROSS.test(fold(this.named("mass").header));
    if (!["mass", "tare,load", "mass,tare,load"].includes(weights) && !tareBesideGross) this.refuse("weights", line);
    const unread = this.named("words") ?? this.named("position");
    if (unread && !this.named("car") && !this.named("type")) this.refuse("needs_id", line, { place: unread.place });
  }

  number(line, column) {
    const cell = line.cells[column.place] ?? "", { name } = column, [low, high] = this.rules.ranges[name];
    if (!cell) return ["length", "axles"].includes(name) ? null : this.refuse("blank", line, column);
    if (name === "load" && /^\p{L}+$/u.test(cell) && EMPTY.test(fold(cell))) return 0;
    const readings = readingsOf(cell, this.mark), value = readings[0] * column.factor;
    if (readings.length !== 1) this.refuse(marksOf(cell).length ? "marks" : "not_number", line, column);
    if (!UNIT_OF[name] && !Number.isInteger(value)) this.refuse("whole", line, column);
    if (value < low || value > high) this.refuse("range", line, column, { low: [low, UNIT_OF[name]], high: [high, UNIT_OF[name]] });
    return value;
  }

  isSpecial(cell) {
    const words = wordsOf(cell), numbered = words.length > 1 && /^\d+$/.test(words.at(-1));
    const names = [words.join(""), ...(numbered ? [words.slice(0, -1).join("")] : [])];
    return words.some((word) => this.rules.specialWords.includes(word)) || names.some((name) => this.locomotives.includes(name));
  }

  checkLabels(line, order) {
    for (const column of this.columns) {
      const cell = line.cells[column.place] ?? "";
      if (column.name === "position" && cell !== String(order + 1)) this.refuse("position", line, column);
      if (column.name === "words" && cell && (!REMARK.test(cell) || this.isSpecial(cell))) this.refuse("words_only", line, column);
      if (!["car", "type"].includes(column.name)) continue;
      if (!cell) this.refuse("blank", line, column);
      const besideIds = column.name === "type" && this.named("car");
      const plain = ONLY_WORDS.test(cell) || (ONE_ID.test(cell) && !SEVERAL_CARS.test(cell) && !(besideIds && /^\d|^x|^\S+ /i.test(cell)));
      if (!plain || this.isSpecial(cell) || this.headerOf(cell)?.[0] === column.name) this.refuse("label", line, column);
      if (column.name === "car" && /\d/.test(cell) && !this.named("count")) {
        if (this.ids.has(fold(cell))) this.refuse("repeated", line, column);
        this.ids.add(fold(cell));
      }
    }
  }

  entry(line, order) {
    this.checkLabels(line, order);
    const numbers = this.columns.filter(({ name }) => NUMBERS.includes(name)).map((column) => [column.name, this.number(line, column)]);
    const written = { count: 1, length: null, axles: null, ...Object.fromEntries(numbers) };
    const stated = [written.mass, written.tare + written.load].filter(Number.isFinite), gross = Math.max(...stated);
    if (gross - Math.min(...stated) > this.rules.rounding - 1e-6 || written.tare > gross) this.refuse("disagree", line);
    const [light, heavy] = this.rules.ranges.mass, [least, most] = this.rules.axleLoads;
    if (gross < light || gross > heavy) this.refuse("range", line, null, { cell: [gross, "t"], low: [light, "t"], high: [heavy, "t"] });
    if (written.axles && (gross / written.axles < least || gross / written.axles > most)) this.refuse("axle_load", line, this.named("axles"));
    const labels = this.columns.filter(({ name }) => LABELS.includes(name)).map(({ place }) => line.cells[place] ?? "");
    return { ...written, gross, line, labels: labels.join("; ") };
  }

  // Under `Cars`, figures that step by one are the cars' numbers.
  checkCounts(entries) {
    const column = this.named("count"), most = this.rules.ranges.count[1];
    const stepping = entries.length > 3 && entries.slice(1).every((entry, at) => Math.abs(entry.count - entries[at].count) === 1);
    if (column && stepping && MAY_HEAD_IDS.test(fold(column.header))) this.refuse("numbering", entries[0].line, column);
    if (sum(entries.map((entry) => entry.count)) > most) this.refuse("too_many", entries.at(-1).line, null, { count: most });
  }

  // It says `Total` where a car has its id or type, and has nothing else but sums.
  isTotal({ cells }) {
    const others = this.columns.filter(({ name, place }) => cells[place] && !NUMBERS.includes(name));
    return others.length === 1 && ["car", "type"].includes(others[0].name) && TOTAL.test(cells[others[0].place]);
  }

  checkTotal(line, entries) {
    const filled = this.columns.filter(({ name, place }) => [...WEIGHTS, "count"].includes(name) && line.cells[place]);
    for (const column of ["length", "axles"].map((name) => this.named(name)))
      if (line.cells[column?.place] && !/^\d+$/.test(line.cells[column.place]) && readingsOf(line.cells[column.place], this.mark).length !== 1)
        this.refuse("not_number", line, column);
    if (!filled.some(({ name }) => name === "mass") && filled.length < 2) this.refuse("blank", line, this.named("mass") ?? this.named("tare"));
    for (const column of filled) {
      const total = sum(entries.map((entry) => entry.count * (column.name === "count" ? 1 : entry[column.name])));
      const agrees = readingsOf(line.cells[column.place], this.mark).some((own) => Math.abs(own * column.factor - total) < TOTAL_WITHIN_T);
      if (!agrees) this.refuse("total", line, column, { sum: total / column.factor });
    }
  }

  read(text) {
    const [head, ...lines] = rowsOf(text);
    if (head.cells.some((cell) => marksOf(cell).length)) this.refuse("needs_header", head);
    this.readHeader(head);
    for (const line of lines) {
      const place = line.cells.findIndex((cell, at) => cell && !this.columns.some((column) => column.place === at));
      if (place >= 0) this.refuse("no_header", line, { place });
    }
    const total = lines.length && this.isTotal(lines.at(-1)) ? lines.pop() : null;
    if (!lines.length) this.refuse("no_cars", head);
    const numeric = this.columns.filter(({ name }) => NUMBERS.includes(name));
    this.mark = provedMark(lines.flatMap(({ cells }) => numeric.map(({ place }) => cells[place] ?? "")));
    this.ids = new Set();
    const entries = lines.map((line, order) => this.entry(line, order));
    this.checkCounts(entries);
    if (total) this.checkTotal(total, entries);
    return {
      cars: entries.flatMap(({ count, gross, length, axles, labels }) => Array(count).fill({ mass: gross, length, axles, labels })),
      columns: numeric.map(({ header }) => header),
      totalRow: total?.row,
    };
  }
}
