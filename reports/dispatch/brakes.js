// A train's air brakes against the railway's own table, and what the slip says of them. It follows rate/train/brakes.py.

// What a train has to stop with. `percentage` and `perBrake` are null unless the table goes by them; all is null with no table.
function brakesOf({ railway: { brakeRules }, power }, cars) {
  if (!brakeRules.length) return null;
  const working = cars.filter((car) => !car.cutOut && car.brakeWeight !== 0), gross = sum(cars.map((car) => car.mass));
  const weight = sum([...power.units, ...working].map((own) => Math.min(own.brakeWeight ?? 0, own.mass)));
  const whole = gross + sum(power.units.map((unit) => unit.mass));
  const [byPercentage, byCount] = ["pct", "perBrake"].map((asked) => brakeRules.some((rule) => rule[asked] !== null));
  return {
    weight, whole, gross, byCount,
    working: working.length,
    percentage: byPercentage ? Math.floor(exact((100 * weight) / whole)) : null,
    perBrake: byCount && working.length ? exact(gross / working.length) : null,
    unknownCars: working.filter((car) => car.brakeWeight === null).length,
    unknownUnits: power.units.filter((unit) => unit.brakeWeight === null).length,
  };
}

// The tonnes that the cars could gain, with no more brakes, and still meet all that a row asks.
function brakeRoom({ weight, whole, gross, working }, { pct, perBrake }) {
  const byWeight = pct ? (100 * weight) / Math.ceil(pct) - whole : Infinity, byCount = perBrake ? perBrake * working - gross : Infinity;
  return exact(Math.max(Math.min(byWeight, byCount), -gross));
}

// Each route's fall. One across a boundary that is steeper than either route's own counts for both.
function fallsOnTheWay({ railway, routes }) {
  const falls = new Map(routes.map((route) => [route, route.fall]));
  for (const route of routes) {
    const approach = approachTo(route, routes);
    if (!approach.length) continue;
    const track = joined(route, approach.map((own) => own.track)).withoutCurves(), sides = [approach[0].route, route];
    const fall = straddling(route, approach, track, false, true).worst(railway.brakingLength);
    if (fall > Math.max(...sides.map((side) => side.fall)) + SAME_FALL_PERMILLE)
      for (const side of sides) falls.set(side, Math.max(falls.get(side), fall));
  }
  return falls;
}

// The test named "brakes" on one fall: the highest speed whose row is met, or else what is lacking for the nearest `row`.
function brakeTest(rules, brakes, fall) {
  const covering = rules.filter((rule) => rule.fall >= fall - SAME_FALL_PERMILLE), least = Math.min(...covering.map((rule) => rule.fall));
  const rows = covering.filter((rule) => rule.fall <= least + SAME_FALL_PERMILLE).map((rule) => ({ ...rule, room: brakeRoom(brakes, rule) }));
  const failed = { name: "brakes", verdict: "no", fall, maxSpeed: null, room: -brakes.gross };
  if (!rows.length) return failed;
  const row = rows.reduce((nearest, own) => (own.room > nearest.room ? own : nearest)), met = rows.filter(({ room }) => room >= 0);
  if (met.length) return { ...failed, verdict: "go", room: row.room, maxSpeed: Math.max(...met.map(({ speed }) => speed)) };
  return {
    ...failed, row,
    room: row.room,
    lackingWeight: exact((Math.ceil(row.pct ?? 0) * brakes.whole) / 100 - brakes.weight),
    lackingBrakes: Math.ceil(exact(brakes.gross / (row.perBrake ?? Infinity))) - brakes.working,
  };
}

// Figures are rounded to the safe side in the reader's units: speeds down, and what is lacking up.
class BrakeWords {
  constructor(wording) {
    Object.assign(this, { wording, say: wording.say.bind(wording) });
  }

  tenths(rounded, value, metric) {
    const { wording } = this;
    return `${wording.number(rounded(exact(10 * wording.converted(value, metric))) / 10)}\xa0${wording.units[metric].name}`;
  }

  whyNot({ fall: permille, row, lackingWeight, lackingBrakes }) {
    const fall = [permille, "‰", 2];
    if (!row) return [this.say("beyond_brake_table", { fall })];
    const asked = { fall, speed: [row.speed, "km/h"], pct: row.pct, each: [row.perBrake, "t"] };
    return [
      lackingWeight > 0 && this.say("lacks_brake_weight", { ...asked, amount: this.tenths(Math.ceil, lackingWeight, "t") }),
      lackingBrakes > 0 && this.say("lacks_brakes", { ...asked, count: lackingBrakes }),
    ];
  }

  // The speed that the table allows on a section, or that at which the dynamic brake was found to hold the train.
  speed({ maxSpeed, heldAt }) {
    if (maxSpeed !== null) return this.say("max_speed", { speed: this.tenths(Math.floor, maxSpeed, "km/h") });
    return heldAt > 0 && this.say("descend_at", { speed: [heldAt, "km/h"] });
  }

  // The train's own figures, and what was taken for brakes that are not known.
  ofTrain({ brakes }) {
    if (!brakes) return [];
    const { percentage, perBrake, byCount, unknownCars, unknownUnits } = brakes, unknown = unknownCars + unknownUnits;
    return [
      percentage !== null && this.say("brake_percentage", { pct: percentage }),
      percentage !== null && unknown && this.say("brake_weights_unknown", { count: unknown }),
      perBrake !== null && this.say("per_brake", { amount: this.tenths(Math.ceil, perBrake, "t") }),
      byCount && unknownCars && this.say("taken_as_working", { count: unknownCars }),
    ];
  }

  // For the verdict: each speed with its sections.
  speeds({ sections }) {
    return gathered(sections, (own) => [this.speed(own)]).map((speed) => this.say("cause", speed));
  }
}
