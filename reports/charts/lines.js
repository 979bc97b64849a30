// Lays the chosen locomotive, weather and car over the diagram that lines.py wrote. Text goes in only as text.
function followChoice(data) {
  const form = document.getElementById("choice");
  const lists = [...form.querySelectorAll("select")];

  function wayAt(number, choice) {
    const [least, ...run] = data.runs[data.ways[number][choice]];
    const bars = [];
    for (let at = 0; at < run.length; at += 3) {
      const [gross, figure, cars] = data.figures[choice % data.shape[2]][run[at]];
      const [section, title, link] = data.sections[run[at + 1]];
      const [limit, mark] = data.limits[run[at + 2]];
      bars.push({ gross, figure: figure + mark, cars, section, title, link, limit, way: data.titles[number] });
    }
    return { bars, least: bars[least] };
  }

  function fill(place, bar) {
    for (const slot of place.querySelectorAll("[data-slot]")) {
      slot.textContent = bar[slot.dataset.slot];
      if (slot.href) slot.href = bar.link;
    }
  }

  function draw(figure, { bars, least }) {
    const top = Math.min(Math.max(...bars.map((bar) => bar.gross)), data.tallest * least.gross || Infinity);
    fill(figure.querySelector("p"), least);
    figure.querySelectorAll(".bars > a").forEach((drawn, place) => {
      const bar = bars[place];
      fill(drawn, bar);
      drawn.href = bar.link;
      drawn.title = `${bar.section}: ${bar.figure} · ${bar.cars} · ${bar.limit}`;
      drawn.className = bar === least ? "tight" : bar.gross > top ? "over" : "";
      drawn.style.setProperty("--share", Math.max(bar.gross, 0) / Math.max(top, 1));
    });
  }

  function show() {
    const choice = lists.reduce((sum, list, axis) => sum * data.shape[axis] + list.selectedIndex, 0);
    const ways = data.ways.map((_, number) => wayAt(number, choice));
    for (const figure of document.querySelectorAll("[data-way]")) draw(figure, ways[figure.dataset.way]);
    const tightest = ways.map((way) => way.least).sort((one, other) => one.gross - other.gross);
    document.querySelectorAll("#tightest tbody tr").forEach((row, place) => fill(row, tightest[place]));
    for (const said of document.querySelectorAll(".chosen")) {
      said.textContent = lists.map((list) => list.selectedOptions[0].textContent).join(" · ");
    }
  }

  form.hidden = false;
  form.addEventListener("change", show);
  window.addEventListener("pageshow", show); // A browser may bring back an earlier choice.
}
