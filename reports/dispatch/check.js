// May this train go? It follows rate/train/check.py. Where rounding could tip a test, the answer is "ask" and not "go".
const DOUBT = { tonnes: 1e-3, metres: 1e-6, kmh: 0.1, share: 1e-3 };
const VERDICTS = ["no", "ask", "go"];
const exact = (value) => Math.round(value * 1e6) / 1e6;
const worstOf = (verdicts) => VERDICTS.find((verdict) => verdicts.includes(verdict));
const byMargin = (margin, doubt) => (margin >= doubt ? "go" : margin < 0 ? "no" : "ask");
const byTonnes = (name, room, doubt, values) => ({ name, room, verdict: byMargin(room, doubt), ...values });

// The cap of the nearest mass named, and no more than the straight line between those on either side. It follows rate/official.py.
function capFor({ cars, gross }, mass) {
  const above = cars.findIndex((named) => named >= mass), below = above - 1;
  if (above <= 0) return gross.at(above);
  const share = (mass - cars[below]) / (cars[above] - cars[below]);
  const nearest = [share <= 0.5 ? gross[below] : Infinity, share >= 0.5 ? gross[above] : Infinity];
  return Math.min(...nearest, gross[below] + share * (gross[above] - gross[below]));
}

// The most gross tonnes of these cars, NaN with no limit, and whether a cap sets it.
function grossLimit({ rating, cap }, cars) {
  const capped = cap && Math.floor(Math.min(...cars.map((car) => capFor(cap, car.mass))) + 1e-6);
  return cap && !(rating.descent_t < capped) ? { tonnes: capped, capped: true } : { tonnes: rating.descent_t, capped: false };
}

function balanceTests(crossing, withinTables) {
  const within = crossing.within(), entering = crossing.entering(), tests = [];
  if ((withinTables && within.spare < DOUBT.tonnes) || crossing.train.drag > 1 || crossing.train.stiffer > 0)
    tests.push(byTonnes("balance", exact(within.spare), DOUBT.tonnes, { limit: within.limit }));
  if (entering && (entering.spare < within.spare - DOUBT.tonnes || (within.spare >= 0 && entering.spare < DOUBT.tonnes)))
    tests.push(byTonnes("boundary", exact(entering.spare), DOUBT.tonnes, { limit: entering.limit }));
  return tests;
}

function drivenTests(route, length, journey) {
  const siding = route.rating.max_length_m, couplers = COUPLER_TOLERANCE * (route.coupler ?? Infinity);
  const fits = Number.isNaN(siding) || (length === siding && Number.isInteger(length));
  return [
    { name: "length", verdict: fits ? "go" : byMargin(siding - length, DOUBT.metres) },
    { name: "stall", verdict: journey.stalls ? "no" : journey.lowest > STALLED_KMH + DOUBT.kmh ? "go" : "ask" },
    { name: "coupler", verdict: byMargin(1 - journey.peak / couplers, DOUBT.share) },
  ].map((test) => ({ ...test, room: Infinity }));
}

function notChecked({ railway, power }, route) {
  const missing = {
    coupler: route.coupler === null,
    length: Number.isNaN(route.rating.max_length_m),
    dynamic_brake: railway.at(power.rolls, route.index) && Number.isNaN(route.rating.dynamic_brake_t),
    fall: railway.brakeRules.length > 0 && !route.track,
  };
  return Object.keys(missing).filter((name) => missing[name]);
}

function checkSection(question, route, cars, whole, journey, braking) {
  const { rating } = route, { railway } = question, limit = grossLimit(route, cars);
  const train = { ...whole, cars: sum(cars.map((car) => worthOf(railway, route, car))), drag: dragOf(railway, route, cars), stiffer: stiffnessOf(cars) };
  const adjusted = exact(train.gross + rating.k_t * train.cars);
  const tables = [byTonnes("rating", exact(rating.adjusted_t - adjusted), 0)];
  if (!Number.isNaN(limit.tonnes)) tables.push(byTonnes("gross", exact(limit.tonnes - train.gross), 0));
  const tests = [
    ...tables,
    ...balanceTests(new Crossing(question, route, train), tables.every((test) => test.verdict === "go")),
    ...(braking ? [braking] : []),
    ...drivenTests(route, train.length + question.locomotivesLength, journey),
  ];
  const least = tests.reduce((least, test) => (test.room < least.room ? test : least));
  return {
    route, adjusted, journey, limit,
    verdict: worstOf(tests.map((test) => test.verdict)),
    room: least.room,
    maxSpeed: braking?.maxSpeed ?? null,
    heldAt: railway.at(question.power.onTheBrake, route.index) ? rating.descent_speed_kmh : NaN,
    roomSetBy: least.name,
    fails: tests.filter((test) => test.verdict !== "go"),
    notChecked: notChecked(question, route),
  };
}

// `listed` are the cars from the head back, each with its `mass` and `labels`, and its `length` and `axles` or null.
function checkTrain(question, listed) {
  const { railway } = question;
  const cars = listed.map((car) => ({ ...car, length: car.length ?? railway.carLength, type: typeOf(railway, car) }));
  const whole = { gross: sum(cars.map((car) => car.mass)), length: sum(cars.map((car) => car.length)) };
  const journeys = journeysOf(question, cars);
  const brakes = brakesOf(question, cars), falls = brakes && fallsOnTheWay(question);
  const sections = question.routes.map((route) =>
    checkSection(question, route, cars, whole, journeys.get(route), brakes && brakeTest(railway.brakeRules, brakes, falls.get(route))));
  const verdict = worstOf(sections.map((own) => own.verdict));
  const tightest = sections.filter((own) => own.verdict === verdict).reduce((least, own) => (own.room < least.room ? own : least));
  return {
    verdict, sections, tightest, brakes,
    cars: cars.length,
    types: new Set(cars.map((car) => car.type)),
    gaps: gapsIn(question.routes),
    gross: whole.gross,
    length: whole.length + question.locomotivesLength,
    assumedLengths: listed.some((car) => car.length === null),
  };
}
