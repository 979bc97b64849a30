// The force balance of one train, within a section and across its boundary. It follows rate/train/crossing.py.
// A room is the gross tonnes that the cars could gain before a condition fails, and the limit that sets it.
const leastRoom = (rooms) => rooms.reduce((least, room) => (room.spare < least.spare ? room : least));

// Where a train may stand while it lies across the boundary of a route, on the `track` that is joined from its approach.
function straddling(route, approach, track, tunnel, falling) {
  const left = route.start - approach[0].gap + SAME_PLACE_M;
  return new Reach(track, track.tunnels.map((inside, at) => track.edges[at + 1] > left && (inside || !tunnel)), falling, route.start);
}

class Crossing {
  // `train` has the cars' `gross` tonnes and `length`, what they count as on this route, `cars`, their `drag`,
  // and how much `stiffer` they are to start.
  constructor(question, route, train) {
    Object.assign(this, question, { route, train });
  }

  // The worst grade under three lengths, for each kind of place, worked out once.
  feeling(reachOf) {
    const lengths = [this.route.usualLength, this.train.length, this.train.length + this.locomotivesLength];
    const known = new Map();
    return (tunnel, falling, atRest) => {
      const key = [tunnel, falling, atRest].join();
      if (!known.has(key)) {
        const reach = reachOf(tunnel, falling, atRest);
        known.set(key, greatest(lengths.map((length) => reach.worst(length))));
      }
      return known.get(key);
    };
  }

  room(limit, balance, side, grade, drag = 1, stiffer = 0) {
    const [atHand, f, c] = ["atHand", "f", "c"].map((part) => this.railway.at(balance[part], side.index, this.band, this.rail));
    const most = (atHand - balance.lifted * grade - this.train.cars * c * drag) / Math.max(f * drag + stiffer + grade, 0);
    const spare = most * this.railway.share - this.train.gross;
    return { limit, spare: Number.isNaN(spare) ? Infinity : Math.max(spare, -this.train.gross) };
  }

  pulling(condition, side, felt) {
    const climb = condition.level ? 0 : Math.max(felt(condition.tunnel, false, condition.atRest), 0);
    const harder = condition.atRest ? [1, this.train.stiffer] : [this.train.drag, 0];
    return this.room(condition.limit, condition, side, climb, ...harder);
  }

  holding(side, felt) {
    return this.power.holding.map((balance) => this.room(balance.limit, balance, side, felt(balance.tunnel, true, false)));
  }

  // From one route to the next. A steep descent that is on neither is under the rule for one with no limit.
  downBetween(sides, felt) {
    const { railway, power } = this, [before, { line, start }] = sides, where = (flags) => sides.filter((side) => railway.at(flags, side.index));
    const stated = where(power.descentStated), rooms = stated.length ? [] : where(power.onTheBrake).flatMap((side) => this.holding(side, felt));
    const steep = before.line === line && start > before.end + SAME_PLACE_M && line.steep.slice(line.stretchAt(before.end + NUDGE_M), line.stretchAt(start - NUDGE_M) + 1).some(Boolean);
    if (!steep || stated.some((side) => side.steep)) return rooms;
    if (railway.brakeRules.length && !railway.descentLimit) return rooms;
    const [braked] = where(power.hasBrake).sort((a, b) => a.speed - b.speed);
    if (railway.descentLimit || !braked) return [...rooms, { limit: "descent", spare: (railway.descentLimit ?? 0) - this.train.gross }];
    return [...rooms, ...this.holding(braked, felt)];
  }

  within() {
    const { route } = this, { track } = route;
    const felt = track
      ? this.feeling((tunnel, falling) => new Reach(track, track.tunnels.map((inside) => inside || !tunnel), falling))
      : (tunnel, falling) => (tunnel ? NaN : falling ? -route.ruling : route.ruling);
    const holding = this.railway.at(this.power.onTheBrake, route.index) ? this.holding(route, felt) : [];
    return leastRoom([...this.effort.conditions.map((condition) => this.pulling(condition, route, felt)), ...holding]);
  }

  // From when the head leaves the route before until the tail is on this one. Null if none lies before it.
  entering() {
    const { route } = this, approach = approachTo(route, this.routes);
    if (!approach.length) return null;
    const before = approach[0].route;
    const felt = this.feeling((tunnel, falling, atRest) => {
      const levelled = ({ route: own, track }) => (atRest && !own.restarts ? track.levelTo(own.end) : track);
      return straddling(route, approach, joined(route, approach.map(levelled)), tunnel, falling);
    });
    const sides = [before, route], slowest = sides.filter((side) => side.speed === Math.min(before.speed, route.speed));
    const pulling = this.effort.conditions.flatMap((condition) =>
      (condition.atRest || condition.limit === "coupler" ? [route] : slowest).map((side) => this.pulling(condition, side, felt)));
    return leastRoom([...pulling, ...this.downBetween(sides, felt)]);
  }
}
