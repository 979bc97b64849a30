// The railway's types of car. It follows schema/catalogue.py and rate/train/car_types.py.

// The one type that a cell spells: exactly; or but for accents and punctuation; or in the plural.
function typeSpelt(text, types) {
  const key = (name) => name.normalize("NFC").trim().split(/\s+/).join(" ").toLowerCase();
  const ways = [
    (name) => key(name) === key(text),
    (name) => fold(name) && fold(name) === fold(text),
    (name) => fold(name) && [`${fold(name)}s`, `${fold(name)}es`].includes(fold(text)),
  ];
  const spelt = ways.map((way) => types.filter(({ name }) => way(name))).find((found) => found.length);
  return spelt?.length === 1 ? spelt[0] : null;
}
