// The release's figures, and a question put to them. It follows rate/train/question.py and rate/train/boundaries.py.

// Why the page gives no answer: a phrase, and what fills it.
class Refusal extends Error {
  constructor(phrase, values = {}) {
    super(phrase);
    Object.assign(this, { phrase, values });
  }
}

class Railway {
  constructor(figures) {
    Object.assign(this, figures);
    const lines = figures.lines.map(({ edges, grades, tunnels, steep }) => {
      const each = (array) => edges.slice(1).map((_, stretch) => this.at(array, stretch));
      return Object.assign(new Track(edges, each(grades), each(tunnels).map(Boolean)), { steep: each(steep) });
    });
    this.routes = figures.routes.map((route, index) => {
      const line = lines[route.line] ?? null;
      return { ...route, index, line, track: line && line.part(route.start, route.end) };
    });
  }

  // One figure of a pooled array. An axis of one stands for every place.
  at(array, ...place) {
    const { shape, values } = this.arrays[array];
    return values[shape.reduce((flat, size, axis) => flat * size + (size > 1 ? place[axis] : 0), 0)] ?? NaN;
  }

  // The measured type that a car's labels name, or undefined. It follows `CarTypes` in Python.
  typeNamedIn(labels) {
    return this.carTypes.find(({ pattern }) => new RegExp(pattern, "u").test(wordsOf(labels).join(" ")));
  }

  // The row of the catalogue that a cell spells, or null.
  catalogued(text) {
    return typeSpelt(text, this.catalogue);
  }

  weatherAt(celsius) {
    if (!(celsius <= HOTTEST_C)) throw new Refusal("too_hot");
    const edges = this.coldEdges;
    if (celsius < edges.at(-1)) throw new Refusal("too_cold");
    const band = Math.min(edges.filter((edge) => celsius <= edge).length, edges.length - 1);
    if (band === 0 && this.hotAbove !== null && celsius > this.hotAbove) return edges.length;
    const last = this.weathers.at(-1);
    return last.mild && last.band === band && celsius > STARTING_WARM_C ? this.weathers.length - 1 : band;
  }

  ask({ sections, direction, locomotive, celsius, rail }) {
    const power = this.powers.find(({ name }) => name === locomotive), weather = this.weatherAt(celsius);
    const { band, heat_c: ratedAt, name } = this.weathers[weather];
    if (band === 0 && celsius > Math.max(ratedAt ?? -Infinity, power.fullPowerTo)) throw new Refusal("heat");
    const question = {
      railway: this, power, band, bandName: name, rail: this.rails.indexOf(rail),
      effort: power.efforts[power.effortOfWeather[weather]],
      locomotivesLength: sum(power.units.map((unit) => unit.length)),
    };
    question.routes = sections.map((section) => {
      const route = this.routes.find((own) => own.section === section && own.direction === direction);
      if (!route) throw new Refusal("one_way", { section });
      const cells = Object.entries(power.tables).map(([column, array]) => [column, this.at(array, route.index, weather, question.rail)]);
      const rating = Object.fromEntries(cells);
      const pulls = power.units.map((_, unit) => this.at(question.effort.units, route.index, unit));
      if (Number.isNaN(rating.adjusted_t + rating.k_t + sum(pulls))) throw new Refusal("unrated", { section, locomotive });
      const [levelF, c] = [question.effort.levelF, question.effort.c].map((array) => this.at(array, route.index));
      return { ...route, rating, pulls, levelF, c, cap: power.caps[route.index] };
    });
    return question;
  }
}

const leadsTo = (before, after) =>
  before.line === after.line && before.start < after.start && before.end < after.end;

// The routes that lead up to one, the nearest first, each with the line from its start to the next one's.
function approachTo(route, routes) {
  const approach = [];
  for (let next = route; route.line && route.start - next.start < LONGEST_TRAIN_M; next = approach.at(-1).route) {
    const reach = (other) => Math.min(other.end, next.start), length = (other) => other.end - other.start;
    const [before] = routes.filter((other) => leadsTo(other, next)).sort((a, b) => reach(b) - reach(a) || length(b) - length(a));
    if (!before) break;
    approach.push({ route: before, track: route.line.part(before.start, next.start) });
  }
  return approach;
}

// The metres that lie on no section before each route, with the two routes on either side.
function gapsIn(routes) {
  const gaps = [];
  let [before, ...others] = routes.filter(({ span }) => span).sort((a, b) => a.span[0] - b.span[0]);
  for (const after of others) {
    const length = after.span[0] - before.span[1];
    if (length > LEAST_GAP_M) gaps.push({ before, after, length });
    if (after.span[1] > before.span[1]) before = after;
  }
  return gaps;
}

const joined = (route, tracks) => tracks.reduce((after, before) => after.after(before), route.track);
