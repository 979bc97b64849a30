// The railway's types of car. It follows schema/catalogue.py and rate/train/car_types.py.

// The one type that a cell spells: exactly; or but for accents and punctuation; or in the plural.
function typeSpelt(text, types) {
  const key = (name) => name.normalize("NFC").trim().split(/\s+/).join(" ").toLowerCase();
  const ways = [
    (name) => key(name) === key(text),
    (name) => fold(name) && fold(name) === fold(text),
    (name) => fold(name).length > 2 && [`${fold(name)}s`, `${fold(name)}es`].includes(fold(text)),
  ];
  const spelt = ways.map((way) => types.filter(({ name }) => way(name))).find((found) => found.length);
  return spelt?.length === 1 ? spelt[0] : null;
}

// The types that occur among some words, less any that is only part of another: `hopper` in `ore hopper`.
function typesAmong(text, types) {
  const spaced = wordsOf(text).join(" "), finder = ({ pattern }) => new RegExp(pattern, "gu");
  const found = types.filter((type) => type.pattern && finder(type).test(spaced));
  return found.filter((type) => {
    const longer = found.filter((other) => fold(other.name).length > fold(type.name).length);
    return finder(type).test(longer.reduce((rest, other) => rest.replace(finder(other), " "), spaced));
  });
}

// A car's type: the catalogue's that it is given; or else the hardest that any of its words name; or undefined.
function typeOf(railway, { carType, labels }) {
  const { carTypes } = railway, listed = railway.catalogued(carType ?? "");
  if (listed) return carTypes.find(({ name }) => name === listed.name);
  const found = typesAmong([carType, labels].join("; "), carTypes);
  return carTypes.find((type) => found.includes(type));
}

// What the bearings of these cars add to the train's starting resistance, in kgf/t.
const stiffnessOf = (cars) => sum(cars.map((car) => (car.type?.stiffer ?? 0) * car.mass)) / sum(cars.map((car) => car.mass));

// What must be said of each type that is on the train, or that a car of no known type might be.
function remarksOnTypes(railway, types) {
  const named = [...types].map((type) => type?.name);
  return railway.typeRemarks.map((own) => (named.includes(own.name) ? own.ifNamed : types.has(undefined) && own.ifUnknown)).filter(Boolean);
}
