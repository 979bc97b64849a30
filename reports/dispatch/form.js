// The form: each change takes the last answer away at once, and works out the next when the typing pauses.
const PAUSE_MS = 150;
const figures = JSON.parse(byId("figures").textContent);
const railway = new Railway(figures.railway), wording = new Wording(figures.reader), slip = new Slip(wording, railway);
const stops = figures.chains.flatMap((chain) => chain.stops);
const chainOf = (section) =>
  figures.chains.find((chain) => chain.stops.some((stop) => stop.section === section))?.stops ?? [];
const titleOf = (section) => stops.find((stop) => stop.section === section).title;
const routeOf = ({ section, direction }) =>
  railway.routes.find((own) => own.section === section && own.direction === direction);
const wayOf = (leg) =>
  (routeOf(leg)?.toward ? wording.say("toward", { station: routeOf(leg).toward }) : wording.say(leg.direction));
const typed = (id) => byId(id).value.trim();
// What the dispatcher has said of the pasted `text`, and which of a day's trains is `opened`.
const marks = { text: "", header: "", columns: {}, kept: {}, confirmed: [], opened: null };
const view = new ListView(slip, marks, update);

// A choice that is no longer on offer is left blank, and never becomes another.
function offer(id, options) {
  const chosen = byId(id).value;
  byId(id).replaceChildren(new Option("", ""), ...options.map(([value, words]) => new Option(words, value)));
  byId(id).value = options.some(([value]) => value === chosen) ? chosen : "";
}

const keyOfWay = ({ legs }) => JSON.stringify(legs.map(({ section }) => section));
const nameOfWay = ({ via, legs }) => (via.length ? via : legs.map(({ section }) => section)).join(", ");
const waysBetween = (origin, destination) =>
  (origin && destination && origin !== destination ? railway.waysBetween(origin, destination) : []);

// Show the fields that apply. A train that is asked by sections stays on its line.
function arrange() {
  const ways = waysBetween(byId("origin").value, byId("destination").value);
  offer("to", chainOf(byId("from").value).map(({ section, title }) => [section, title]));
  offer("via", ways.map((way) => [keyOfWay(way), nameOfWay(way)]));
  for (const option of [...byId("direction").options].filter(({ value }) => value))
    option.text = wayOf({ section: byId("to").value || byId("from").value, direction: option.value });
  byId("via").parentElement.hidden = ways.length < 2;
  for (const part of document.querySelectorAll("[data-for]"))
    part.hidden = ![byId("by").value, byId("given").value].includes(part.dataset.for);
}

function required(value, phrase) {
  if (!value) throw new Refusal(phrase, { prompt: true });
  return value;
}

// The one of these names that a cell spells.
function spelt(cell, names) {
  const exactly = names.filter((name) => name.toLowerCase() === cell.toLowerCase());
  const found = exactly.length ? exactly : names.filter((name) => fold(name) === fold(cell));
  if (found.length !== 1) throw new Refusal("unknown_name", { cell, names: names.join(", ") });
  return found[0];
}

// Here and below, `stated(role)` gives what a day's list says of this train. That comes before the form.
function choiceOf(role, stated) {
  const choices = LISTS.choices[role];
  return stated(role) ? choices[spelt(stated(role), Object.keys(choices))] : byId(role).value;
}

const namesIn = (cell, names) =>
  (names.includes(cell) ? [cell] : cell?.split(/\s*[;,+]\s*/).map((one) => spelt(one, names)) ?? []);

function byStations(stated) {
  const end = (role, id) =>
    (stated(role) ? spelt(stated(role), railway.stations) : required(byId(id).value, "choose_stations"));
  const from = end("from", "origin"), to = end("to", "destination"), ways = waysBetween(from, to);
  const passes = ({ legs }, station) => legs.some((leg) => routeOf(leg)?.toward === station);
  const passing = ways.filter((way) => namesIn(stated("via"), railway.stations).every((via) => passes(way, via)));
  if (!passing.length) throw new Refusal("no_way", { from, to });
  const way = passing.length > 1 ? passing.find((one) => keyOfWay(one) === byId("via").value) : passing[0];
  const { legs } = required(way, "choose_way"), told = ways.length > 1 && nameOfWay(way);
  return { legs, journey: wording.say(told ? "run_via" : "run_stations", { from, to, via: told }) };
}

// The direction is the dispatcher's own choice. The order of the two ends only has to agree with it.
function bySections(stated) {
  const names = stops.map(({ section }) => section), listed = namesIn(stated("section"), names);
  const end = (role) => (stated(role) ? spelt(stated(role), names) : required(byId(role).value, "choose_sections"));
  const direction = required(choiceOf("direction", stated), "choose_direction");
  const chain = chainOf(listed[0] ?? end("from")).map(({ section }) => section);
  const ordered = direction === "forward" ? chain : chain.reverse();
  listed.sort((a, b) => ordered.indexOf(a) - ordered.indexOf(b));
  const from = listed[0] ?? end("from"), to = listed.at(-1) ?? end("to");
  const values = { from: titleOf(from), to: titleOf(to), direction: wayOf({ section: to, direction }) };
  if (!chain.includes(from) || !chain.includes(to)) throw new Refusal("no_way", values);
  if (ordered.indexOf(to) < ordered.indexOf(from)) throw new Refusal("other_way", values);
  const sections = ordered.slice(ordered.indexOf(from), ordered.indexOf(to) + 1);
  const legs = sections.map((section) => ({ section, direction }));
  return { legs, journey: wording.say(from === to ? "run_one" : "run", values) };
}

function runOf(stated) {
  const end = stated("from") ?? stated("to"), { stations } = railway;
  if (end) return stations.length ? byStations(stated) : bySections(stated);
  return byId("by").value === "stations" && !stated("section") ? byStations(stated) : bySections(stated);
}

function celsius(stated, list) {
  const text = required(stated("temperature") ?? typed("temperature"), "choose_temperature").replace("−", "-");
  if (!/^[-+]?\d+([.,]\d{0,2})?$/.test(text)) throw new Refusal("temperature_number");
  const unit = stated("temperature") ? list.columns.named("temperature").unit : LISTS.usualUnits.temperature;
  return exact(Number(text.replace(",", ".")) * LISTS.units[unit].factor + LISTS.units[unit].offset);
}

function powerOf(stated) {
  const names = railway.powers.map(({ name }) => name);
  const cell = stated("locomotive")?.replace(/^2 ?[x×] ?(.+)/i, "$1 + $1");
  const coupled = ({ units }) => units.map(({ name, helper }) => (helper ? "" : fold(name))).sort().join();
  const alike = railway.powers.find((power) => coupled(power) === cell?.split("+").map(fold).sort().join());
  if (alike && cell.includes("+") && !names.includes(cell)) return alike;
  const name = cell ? spelt(cell, names) : required(byId("locomotive").value, "choose_locomotive");
  return railway.powers[names.indexOf(name)];
}

// One train: some rows of a pasted list, or with no list the fields of its totals.
function answerFor(name, list, lines) {
  const answer = { name, doubts: [] }, stated = (role) => list?.stated(lines, role);
  try {
    const power = powerOf(stated);
    list?.markLocomotives(lines, power);
    const consist = list ? list.consist(lines) : trainOfTotals(typed, railway.catalogued(byId("car_type").value));
    answer.doubts = consist.doubts.map((doubt) => slip.doubt(doubt))
      .map((text) => ({ text, confirmed: marks.confirmed.includes(text) }));
    const run = runOf(stated);
    const asked = { ...run, locomotive: power.name, celsius: celsius(stated, list), rail: choiceOf("rail", stated) };
    const question = railway.ask(asked), train = checkTrain(question, consist.cars);
    const doubted = train.verdict === "go" && answer.doubts.some(({ confirmed }) => !confirmed);
    return { ...answer, asked, question, consist, train, verdict: doubted ? "confirm" : train.verdict };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...answer, refusal: error, verdict: error.values.prompt ? "" : "refused" };
  }
}

// Marks belong to the text that they were made on. Only the columns' outlast it, under the same header.
function pastedList() {
  const text = byId("consist").value, rows = rowsOf(text);
  if (text !== marks.text) {
    const header = rows.length ? headerAmong(rows).cells.join("\t") : "";
    const columns = header && header === marks.header ? marks.columns : {};
    Object.assign(marks, { text, header, columns, kept: {}, confirmed: [], opened: null });
  }
  return rows.length ? new PastedList(text, marks, railway) : null;
}

function answersFor(list) {
  const totals = byId("given").value === "totals" && typed("count") && typed("mass");
  if (!list) return totals ? [answerFor(typed("train"))] : [];
  const trains = list.vehicles.length ? list.trains() : [{ lines: [] }];
  return trains.map(({ name, lines }) => answerFor(trains.length > 1 ? name : typed("train") || name, list, lines));
}

function showAnswers() {
  const list = byId("given").value === "list" ? pastedList() : null, answers = answersFor(list);
  const opened = answers.length > 1 ? answers.find(({ name }) => name === marks.opened) : answers[0];
  view.show(list);
  view.showDay(answers, opened);
  view.showDoubts(answers.flatMap(({ doubts }) => doubts));
  if (opened) return slip.show(opened);
  if (!answers.length) return slip.verdict("", [wording.say(`start_${byId("given").value}`)]);
  const going = answers.filter(({ verdict }) => verdict === "go").length;
  slip.verdict("day", [wording.say("open_train")], wording.say("day", { count: going, trains: answers.length }));
}

function update() {
  const focused = document.activeElement?.id;
  try {
    arrange();
    showAnswers();
  } catch (error) {
    view.show(null);
    view.showDay([]);
    view.showDoubts([]);
    slip.verdict("refused", [slip.refusal(error instanceof Refusal ? error : new Refusal("fault"))]);
    if (!(error instanceof Refusal)) throw error;
  }
  if (focused) byId(focused)?.focus({ preventScroll: true });
  remember();
}

// The tab's own history keeps the form over a reload. It needs no storage, and tomorrow's tab starts empty.
const fields = () => [...byId("question").elements].filter(({ id }) => id);
const unitsOfPage = JSON.stringify(LISTS.usualUnits);

function remember() {
  try {
    history.replaceState({ marks, unitsOfPage, values: fields().map(({ id, value }) => [id, value]) }, "");
  } catch {
    // A viewer that refuses this only loses the form.
  }
}

// A later release may lack what was chosen, which is then blank. Figures that were typed in other units are dropped.
function recall({ values, ...state }) {
  if (state.unitsOfPage !== unitsOfPage) return;
  for (const [id, value] of values) {
    if (byId(id) && (id !== "by" || railway.stations.length)) byId(id).value = value;
    arrange();
  }
  Object.assign(marks, state.marks);
}

// A section's page links here with its name after the #.
function followLink() {
  const section = stops.find((stop) => encodeURIComponent(stop.section) === location.hash.slice(1))?.section;
  if (!section) return;
  byId("by").value = "sections";
  byId("from").value = section;
  arrange();
  byId("to").value = section;
}

let waiting, pasted = false;
byId("question").addEventListener("input", ({ target, inputType, data }) => {
  const keystroke = /^delete|^insertLineBreak|Composition/.test(inputType) || data?.length === 1;
  pasted ||= target.id === "consist" && !keystroke;
  slip.verdict("", ["…"]);
  byId("day").hidden = true;
  if (target.tagName === "SELECT") arrange();
  clearTimeout(waiting);
  waiting = setTimeout(() => {
    update();
    if (pasted && matchMedia("(pointer: coarse)").matches) byId("consist").blur();
    if (pasted) for (const id of ["doubts", "verdict"]) byId(id).scrollIntoView({ block: "nearest" });
    pasted = false;
  }, PAUSE_MS);
});
byId("question").addEventListener("submit", (event) => event.preventDefault());
byId("print").addEventListener("click", () => window.print());
byId("bar").addEventListener("click", () => byId("verdict").scrollIntoView());
new IntersectionObserver((seen) => (byId("bar").hidden = seen.at(-1).isIntersecting)).observe(byId("verdict"));

for (const id of ["origin", "destination"]) offer(id, railway.stations.map((station) => [station, station]));
byId("by").value = railway.stations.length ? "stations" : "sections";
byId("by").parentElement.hidden = !railway.stations.length;
if (railway.routes.every(({ direction }) => direction === "forward")) byId("direction").value = "forward";
arrange();
byId("to").selectedIndex = byId("to").length - 1;
if (history.state?.values) recall(history.state);
else followLink();
update();
