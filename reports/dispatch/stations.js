// Stations, and the ways from one to another. It follows railway/stations.py, which gives it the links.
class Stations {
  constructor(links, routes) {
    this.routes = routes;
    this.links = links.map((link) => ({ ...link, routes: link.routes.map((index) => routes[index]) }));
  }

  // The links from `here` by which a station can be reached without passing any again, the nearest first.
  leadingTo(destination, here, passed) {
    const arriving = (station) => this.links.filter(({ end }) => end === station);
    const queue = arriving(destination), seen = new Set([...passed, destination]), found = [];
    for (const link of queue) {
      if (link.start === here) found.push(link);
      else if (!seen.has(link.start)) {
        seen.add(link.start);
        queue.push(...arriving(link.start));
      }
    }
    return found;
  }

  // Each way that passes no station twice. At a fork it tries only the links that lead on to the destination.
  *search(origin, destination, way = []) {
    const here = way.at(-1)?.end ?? origin, passed = new Set([origin, ...way.map(({ end }) => end)]);
    if (here === destination) return yield way;
    const onward = this.links.filter(({ start, end }) => start === here && !passed.has(end));
    for (const link of onward.length > 1 ? this.leadingTo(destination, here, passed) : onward)
      yield* this.search(origin, destination, [...way, link]);
  }

  linksOf({ index }) {
    return this.links.filter((link) => link.routes.includes(this.routes[index]));
  }

  // Every route that lies wholly on a way, in the order of travel. Null if the way takes only part of a section.
  routesOver(way) {
    const runs = [];
    for (const link of way) {
      const whole = link.routes.filter((route) => this.linksOf(route).every((own) => way.includes(own)));
      if (!whole.length) return null;
      if (runs.at(-1)?.[0].road !== whole[0].road || runs.at(-1)[0].direction !== whole[0].direction) runs.push([]);
      runs.at(-1).push(...whole.filter((route) => !runs.at(-1).includes(route)));
    }
    return runs.flatMap((run) => {
      const places = run.flatMap(({ span }) => span ?? []), [{ road, direction }] = run;
      const within = ([start, end]) => start >= Math.min(...places) - LEAST_GAP_M && end <= Math.max(...places) + LEAST_GAP_M;
      for (const route of this.routes.filter((own) => !own.toward && own.road === road && own.direction === direction && within(own.span))) {
        const later = run.findIndex(({ span }) => (span[0] - route.span[0] || span[1] - route.span[1]) > 0);
        run.splice(later < 0 ? run.length : later, 0, route);
      }
      return run;
    });
  }

  // Places that tell a way from the others: stations if they can, or else sections.
  telling(way, others) {
    const placesOn = (links) => [links.map(({ end }) => end), links.flatMap(({ routes }) => routes.map(({ section }) => section))];
    const chosen = new Set(), own = placesOn(way);
    for (const theirs of others.map(placesOn)) {
      const lacking = own.flatMap((places, kind) => places.filter((place) => !theirs[kind].includes(place)));
      if (lacking.length) chosen.add(lacking.find((place) => chosen.has(place)) ?? lacking[0]);
    }
    return [...new Set(own.flat())].filter((place) => chosen.has(place));
  }

  // Each way's `legs` are `found`, and not named: one that has no rating may be spared, if others cover its track.
  waysBetween(origin, destination) {
    const ways = [];
    for (const way of origin === destination ? [] : this.search(origin, destination)) if (ways.push(way) === MOST_WAYS) break;
    return ways.sort((a, b) => a.length - b.length).flatMap((way) => {
      const legs = this.routesOver(way)?.map(({ section, direction }) => ({ section, direction, found: true }));
      return legs ? [{ via: this.telling(way, ways), legs }] : [];
    });
  }

  // Whether other routes run over every link that one does.
  canSpare(route, others) {
    return this.linksOf(route).every((link) => others.some(({ index }) => link.routes.includes(this.routes[index])));
  }
}

const meet = (before, after) => Boolean(before.toward) && before.toward === after.from;

// The warning that a train reverses before a route, or may have to; or null. It follows rate/train/itinerary.py.
function reversalBefore(route, { railway, previous }) {
  const before = previous.get(route);
  if (!before || !meet(before, route)) return null;
  const place = { station: route.from, first: before.section, section: route.section };
  if (turnsBack(before, route)) return ["reverses", place];
  return before.direction !== route.direction && railway.forks.includes(route.from) ? ["may_reverse", place] : null;
}

// What must be said of the stations on a way, each as a phrase and its values.
function stationWarnings(question) {
  const { railway, routes, previous } = question, crossed = routes.map(({ section }) => section);
  const unsurveyed = (route) => {
    const before = previous.get(route);
    return before && !route.track !== !before.track && ["junction_unsurveyed", { station: route.from, section: (route.track ? before : route).section }];
  };
  const doubts = railway.doubts.filter(({ sections }) => sections.some((section) => crossed.includes(section)));
  const atStations = routes.flatMap((route) => [reversalBefore(route, question), unsurveyed(route)]);
  return [...atStations.filter(Boolean), ...doubts.map(({ text }) => ["text", { text }])];
}
