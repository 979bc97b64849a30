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
    const lines = figures.lines.map(({ edges, grades, tunnels, slopes, steep }) => {
      const each = (array) => edges.slice(1).map((_, stretch) => this.at(array, stretch));
      return Object.assign(new Track(edges, each(grades), each(tunnels).map(Boolean), each(slopes)), { steep: each(steep) });
    });
    this.routes = figures.routes.map((route, index) => {
      const line = lines[route.line] ?? null;
      return { ...route, index, line, track: line && line.part(route.start, route.end) };
    });
    this.map = new Stations(figures.links, this.routes);
  }

  waysBetween(origin, destination) {
    return this.map.waysBetween(origin, destination);
  }

  // One figure of a pooled array. An axis of one stands for every place.
  at(array, ...place) {
    const { shape, values } = this.arrays[array];
    return values[shape.reduce((flat, size, axis) => flat * size + (size > 1 ? place[axis] : 0), 0)] ?? NaN;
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

  ask({ legs, locomotive, celsius, rail }) {
    const power = this.powers.find(({ name }) => name === locomotive), weather = this.weatherAt(celsius);
    const { band, heat_c: ratedAt, name } = this.weathers[weather];
    if (band === 0 && celsius > Math.max(ratedAt ?? -Infinity, power.fullPowerTo)) throw new Refusal("heat");
    const question = {
      railway: this, power, band, bandName: name, rail: this.rails.indexOf(rail),
      effort: power.efforts[power.effortOfWeather[weather]],
      locomotivesLength: sum(power.units.map((unit) => unit.length)),
    };
    const routes = legs.map(({ section, direction, found }) => {
      const route = this.routes.find((own) => own.section === section && own.direction === direction);
      if (!route) throw new Refusal("one_way", { section });
      const cells = Object.entries(power.tables).map(([column, array]) => [column, this.at(array, route.index, weather, question.rail)]);
      const rating = Object.fromEntries(cells);
      const pulls = power.units.map((_, unit) => this.at(question.effort.units, route.index, unit));
      const [levelF, c] = [question.effort.levelF, question.effort.c].map((array) => this.at(array, route.index));
      return { ...route, found, rating, pulls, levelF, c, cap: power.caps[route.index] };
    });
    question.routes = routes.filter(({ rating, pulls }) => !Number.isNaN(rating.adjusted_t + rating.k_t + sum(pulls)));
    const unrated = routes.filter((route) => !question.routes.includes(route));
    const needed = unrated.find((route) => !route.found || !this.map.canSpare(route, question.routes));
    if (needed) throw new Refusal("unrated", { section: needed.section, locomotive });
    const names = unrated.map(({ section }) => section).join(", ");
    question.previous = previousRoutes(question.routes);
    question.warnings = [...stationWarnings(question), ...(names ? [["sections_unrated", { names, locomotive }]] : [])];
    return question;
  }
}

const leadsTo = (before, after) =>
  Boolean(before.line) && before.line === after.line && before.start < after.start && before.end < after.end;
const turnsBack = (before, after) =>
  before.road === after.road && before.direction !== after.direction && Math.abs(before.end + after.start) <= STATION_M;

// The routes that a train has crossed before one, the latest first.
function* leadingUpTo(route, previous) {
  while (previous.has(route)) yield (route = previous.get(route));
}

// The route from which a train comes to each: one that arrives at its station, or else the last before it on its line.
function previousRoutes(routes) {
  const previous = new Map(), longest = (a, b) => b.end - b.start - (a.end - a.start);
  for (const [place, route] of [...routes.entries()].reverse()) {
    const arriving = [...routes.slice(0, place).reverse(), ...routes.slice(place + 1)].filter((other) => meet(other, route));
    const reach = (other) => Math.min(other.end, route.start), [nearest] = arriving;
    const [before] = nearest && !leadsTo(nearest, route)
      ? arriving.filter(({ road, direction }) => road === nearest.road && direction === nearest.direction).sort(longest)
      : routes.filter((other) => leadsTo(other, route)).sort((a, b) => reach(b) - reach(a) || longest(a, b));
    if (before && ![...leadingUpTo(before, previous)].includes(route)) previous.set(route, before);
  }
  return previous;
}

// The routes that lead up to one, the nearest first. Each has the track from its start to the next one's, and the `gap`
// of it that is on neither.
function approachTo(route, routes) {
  const approach = [];
  let next = route, behind = 0;
  for (const before of leadingUpTo(route, previousRoutes(routes))) {
    if (behind >= LONGEST_TRAIN_M || !before.track || !next.track || turnsBack(before, next)) break;
    const track = before.line.part(before.start, leadsTo(before, next) ? next.start : before.end);
    approach.push({ route: before, track, gap: Math.max(track.end - before.end, 0) });
    behind += track.end - track.start;
    next = before;
  }
  return approach;
}

// The metres that lie on no section before each route, with the two routes on either side.
function gapsIn(routes) {
  const gaps = [], previous = previousRoutes(routes);
  const passesStations = (first, last) => {
    const crossed = [last, ...leadingUpTo(last, previous)], steps = crossed.indexOf(first);
    return steps > 0 && crossed.slice(0, steps).every((later, at) => meet(crossed[at + 1], later));
  };
  const goesRound = (before, after) => (passesStations(before, after) && previous.get(after) !== before) || passesStations(after, before);
  const furthest = new Map();
  for (const after of routes.filter(({ span }) => span).sort((a, b) => a.span[0] - b.span[0])) {
    const road = `${after.direction} ${after.road}`, before = furthest.get(road), length = before && after.span[0] - before.span[1];
    if (length > LEAST_GAP_M && !goesRound(before, after)) gaps.push({ before, after, length });
    if (!before || after.span[1] > before.span[1]) furthest.set(road, after);
  }
  return gaps;
}

const joined = (route, tracks) => tracks.reduce((after, before) => after.after(before), route.track);
