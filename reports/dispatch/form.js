// The form: each change takes the last answer away at once, and works out the next when the typing pauses.
const PAUSE_MS = 150;
const figures = JSON.parse(byId("figures").textContent);
const railway = new Railway(figures.railway), wording = new Wording(figures.reader), slip = new Slip(wording, railway);
const chainOf = (section) => figures.chains.find(({ stops }) => stops.some((stop) => stop.section === section)).stops;
const titleOf = (section) => chainOf(section).find((stop) => stop.section === section).title;

// A train stays on its line.
function offerEnds() {
  const stops = chainOf(byId("from").value), chosen = byId("to").value;
  byId("to").replaceChildren(...stops.map(({ title, section }) => new Option(title, section)));
  byId("to").value = stops.some(({ section }) => section === chosen) ? chosen : stops.at(-1).section;
}

// The two ends give the direction, unless they are the same section.
function journey() {
  const sections = chainOf(byId("from").value).map(({ section }) => section);
  const [first, last] = ["from", "to"].map((id) => sections.indexOf(byId(id).value)), way = byId("direction");
  way.disabled = first !== last;
  if (way.disabled) way.value = first < last ? "forward" : "reverse";
  const between = sections.slice(Math.min(first, last), Math.max(first, last) + 1);
  return { sections: first > last ? between.reverse() : between, direction: way.value };
}

function celsius() {
  const text = byId("temperature").value.trim().replace("−", "-").replace(",", ".");
  if (!/^[-+]?\d+(\.\d{0,2})?$/.test(text)) throw new Refusal("temperature_number");
  return wording.metric(Number(text), "°C");
}

function answer() {
  const run = journey(), text = byId("consist").value;
  if (!rowsOf(text).length || !byId("temperature").value.trim()) return slip.verdict("", [wording.say("start")]);
  const asked = { ...run, locomotive: byId("locomotive").value, celsius: celsius(), rail: byId("rail").value };
  const question = railway.ask(asked), names = [question.power, ...question.power.units].map(({ name }) => name);
  const consist = new ConsistReader(figures.consist, names).read(text);
  slip.answer(asked, question, consist, checkTrain(question, consist.cars), titleOf);
}

function update() {
  try {
    answer();
  } catch (error) {
    slip.refusal(error instanceof Refusal ? error : new Refusal("fault"));
    if (!(error instanceof Refusal)) throw error;
  }
}

let waiting;
byId("from").addEventListener("input", offerEnds);
byId("question").addEventListener("input", () => {
  slip.verdict("", ["…"]);
  clearTimeout(waiting);
  waiting = setTimeout(update, PAUSE_MS);
});
byId("question").addEventListener("submit", (event) => event.preventDefault());
byId("print").addEventListener("click", () => window.print());
// A section's page links here with its name after the #.
const linked = [...byId("from").options].find(({ value }) => encodeURIComponent(value) === location.hash.slice(1));
if (linked) linked.selected = true;
offerEnds();
if (linked) byId("to").value = linked.value;
update();
