// The very train, driven car by car over each section. It follows rate/train/driving.py and physics/motion.py.

// The top speed, and the most that the leaders and the helpers can give at a speed, in or out of a tunnel.
function pullOn({ railway, power, rail }, route) {
  const { top, curve, grips } = power.pulls[railway.at(power.pullsOfRoute, route.index)];
  const usable = (step, unit, tunnel) => {
    const rated = route.pulls[unit], here = railway.at(curve, step, unit), atTop = railway.at(curve, EFFORT_STEPS, unit);
    const scaled = rated < atTop ? (here * rated) / atTop : here + rated - atTop;
    return Math.min(Number.isNaN(scaled) ? rated : scaled, railway.at(grips[Number(tunnel)], step, rail, unit));
  };
  const pull = (speed, tunnel) => {
    const place = Math.min(speed / top, 1) * EFFORT_STEPS, step = Math.min(Math.floor(place), EFFORT_STEPS - 1), ends = [0, 0];
    power.units.forEach(({ helper }, unit) => {
      ends[Number(helper)] += usable(step, unit, tunnel) * (step + 1 - place) + usable(step + 1, unit, tunnel) * (place - step);
    });
    return ends;
  };
  return { top, pull };
}

// From the head back. The first is all the leading locomotives, and the last all the helpers, if any.
function vehiclesOn({ railway, power, band }, route, cars) {
  const multiplier = railway.at(railway.multiplier, route.index, band) * dragOf(railway, route, cars);
  const group = (helper) => {
    const units = power.units.filter((unit) => unit.helper === helper);
    return units.length ? [{ mass: sum(units.map((unit) => unit.mass)), length: sum(units.map((unit) => unit.length)), level: 0 }] : [];
  };
  const level = (car) => multiplier * levelOf(railway, route, car);
  return [...group(false), ...cars.map((car) => ({ mass: car.mass, length: car.length, level: level(car) })), ...group(true)];
}

const worthOf = (railway, route, car) => (car.axles === null ? 1 : railway.at(route.worthByAxles, car.axles));
const levelOf = (railway, route, car) => route.levelF * car.mass + route.c * worthOf(railway, route, car);

// The cars' level resistance over that of the tested mix. Easy types offset hard ones, but no more.
function dragOf(railway, route, cars) {
  const levels = cars.map((car) => levelOf(railway, route, car));
  return 1 + Math.max(sum(cars.map((car, at) => (car.type?.share ?? 0) * levels[at])) / sum(levels), 0);
}

// Each vehicle's resistance, on the grade under itself.
function dragsAt(head, vehicles, track) {
  let front = track.workTo(head), position = head;
  return vehicles.map(({ mass, length, level }) => {
    const back = track.workTo((position -= length)), grade = (front - back) / length;
    front = back;
    return mass * grade + level;
  });
}

// The greatest force between two vehicles. `gain` is the force that speeds up each tonne.
function couplerForce(vehicles, drags, gain, pushed) {
  const needs = drags.map((drag, at) => drag + gain * vehicles[at].mass);
  let behind = 0, most = -Infinity;
  for (let at = needs.length - 1; at > 0; at--) most = Math.max(most, (behind += needs[at]));
  return Math.max(most - pushed, pushed > 0 ? pushed - needs.at(-1) : 0, 0);
}

function drive(question, route, cars, track, start, entry) {
  const vehicles = vehiclesOn(question, route, cars), { top, pull } = pullOn(question, route);
  const steps = Math.floor(Math.min(Math.max((track.end - start) / STEP_M, 1), MOST_STEPS)), step = (track.end - start) / steps;
  const mass = sum(vehicles.map((own) => own.mass)), { inertia } = question.railway;
  const perGain = (inertia.tonne * mass + inertia.car * cars.length) / step, limit = route.coupler ?? Infinity;
  const helped = vehicles.length > cars.length + 1, toLast = sum(vehicles.map((own) => own.length)) - vehicles.at(-1).length;
  const inTunnel = (position) => track.tunnels[track.stretchAt(position)];
  let speed = Math.min(entry, top), lowest = top, peak = 0;
  for (let at = 0; at < steps; at++) {
    const head = start + step * (at + 0.5), drags = dragsAt(head, vehicles, track), needed = sum(drags);
    const [canLead, canHelp] = pull(speed, inTunnel(head) || (helped && inTunnel(head - toLast)));
    const lead = Math.min(canLead, limit + drags[0]), helper = Math.min(canHelp, Math.max(limit + drags.at(-1), 0));
    const force = Math.min(lead + helper, needed + perGain * (top ** 2 - speed ** 2));
    const pushed = (force * helper) / Math.max(lead + helper, 1e-9);
    if (force > 0) peak = Math.max(peak, couplerForce(vehicles, drags, (force - needed) / mass, pushed));
    speed = Math.sqrt(Math.max(speed ** 2 + (force - needed) / perGain, 0));
    if (force < needed) lowest = Math.min(lowest, speed);
    if (speed < STALLED_KMH && force < needed) return { stalls: true, lowest: 0, exit: Infinity, peak };
  }
  return { stalls: false, lowest, exit: speed, peak };
}

// A section that follows another takes over its speed and its grades; any other is entered from the level.
// Where the train may have reversed it starts from rest, and from there on it is driven with either end leading.
function journeysOf(question, cars) {
  const journeys = new Map(), crossed = (route) => [route, ...leadingUpTo(route, question.previous)];
  for (const route of [...question.routes].sort((a, b) => crossed(a).length - crossed(b).length)) {
    const approach = approachTo(route, question.routes);
    const own = route.track ? joined(route, approach.map(({ track }) => track)) : Track.uniform(route.ruling, UNSURVEYED_CLIMB_M);
    const entry = reversalBefore(route, question) ? FROM_REST_KMH : approach.length ? journeys.get(approach[0].route).exit : Infinity;
    const orders = crossed(route).some((one) => reversalBefore(one, question)) ? [cars, [...cars].reverse()] : [cars];
    const driven = orders.map((order) => drive(question, route, order, own.after(Track.uniform(0, LEVEL_APPROACH_M)), route.start, entry));
    const each = (figure) => driven.map((journey) => journey[figure]);
    const worst = { stalls: false, lowest: Math.min(...each("lowest")), exit: Math.min(...each("exit")), peak: Math.max(...each("peak")) };
    journeys.set(route, driven.find(({ stalls }) => stalls) ?? worst);
  }
  return journeys;
}
