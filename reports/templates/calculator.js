(() => {
  const byId = (id) => document.getElementById(id);
  const { ratings, bands, edges, hottest, car, spanish, unit, words } = JSON.parse(byId("figures").textContent);

  // A thousands mark counts only before exactly three digits; any other single mark is a decimal one.
  function read(id) {
    let text = byId(id).value.trim().replace("−", "-");
    const grouped = spanish ? /^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ : /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;
    if (grouped.test(text)) text = text.replaceAll(spanish ? "." : ",", "");
    return /^[-+]?\d+([.,]\d*)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;
  }

  function shown(value) {
    const text = value.toLocaleString("en-US", { maximumFractionDigits: 3 });
    return spanish ? text.replace(/[.,]/g, (mark) => (mark === "." ? "," : ".")) : text;
  }

  const fill = (phrase, values) =>
    phrase.replace(/\{(\w+)\}/g, (_, name) => (typeof values[name] === "number" ? shown(values[name]) : values[name]));

  function answer() {
    const [cars, gross, temperature] = ["cars", "gross", "temperature"].map(read);
    if (!(Number.isInteger(cars) && cars > 0 && gross > 0 && Number.isFinite(temperature))) return ["", words.ask];
    if (gross / cars < car[0] || gross / cars > car[1]) return ["", fill(words.odd, { each: gross / cars, unit })];
    if (temperature > hottest) return ["", words.hot];
    if (temperature < edges.at(-1)) return ["no-go", words.cold];
    const key = ["direction", "locomotive", "rail"].map((id) => byId(id).value);
    const found = ratings.find((row) => key.every((part, index) => row[index] === part));
    if (!found) return ["no-go", words.none];
    const band = Math.min(edges.filter((edge) => temperature <= edge).length, edges.length - 1);
    const k = found[3], rating = found[4][band], adjusted = Math.round((gross + k * cars) * 1e6) / 1e6;
    const go = adjusted <= rating;
    const values = { gross, k, cars, adjusted, rating, unit, band: bands[band], amount: Math.abs(rating - adjusted) };
    return [go ? "go" : "no-go", `${fill(words.sum, values)} ${fill(go ? words.spare : words.over, values)}`];
  }

  function update() {
    const [verdict, why] = answer(), output = byId("verdict");
    output.dataset.verdict = verdict;
    output.firstChild.textContent = { go: `✓ ${words.go}`, "no-go": `✕ ${words.no_go}` }[verdict] ?? "";
    output.lastChild.textContent = why;
  }

  const form = document.querySelector("#calculator form");
  form.addEventListener("input", update);
  form.addEventListener("submit", (event) => event.preventDefault());
})();
