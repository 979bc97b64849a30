// The pasted list as it was read, for the dispatcher to correct; and a day's trains. All of it is set as text.
const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children.filter(Boolean));
  return made;
}

function control(tag, id, label, onChange, properties = {}) {
  const made = Object.assign(element(tag), { id, ...properties, onchange: () => onChange(made) });
  made.setAttribute("aria-label", label);
  return made;
}

// `options` are pairs of a value and its words.
function choice(id, label, options, value, onChange) {
  const made = control("select", id, label, () => onChange(made.value));
  made.append(...options.map(([key, words]) => new Option(words, key)));
  return Object.assign(made, { value });
}

const tick = (id, label, checked, onChange) =>
  control("input", id, label, (box) => onChange(box.checked), { type: "checkbox", checked });

// Each change goes into `marks`, and calls `changed`.
class ListView {
  constructor(slip, marks, changed) {
    Object.assign(this, { slip, marks, changed, say: slip.say });
  }

  // Its name, what it is taken for, and its unit.
  chooser(column) {
    const { place, role, unit } = column, name = this.slip.columnName(column), kind = LISTS.kinds[role];
    const choose = (chosen) => {
      for (const [other, earlier] of Object.entries(this.marks.columns))
        if (earlier.role === chosen.role && chosen.role !== "unread") delete this.marks.columns[other];
      this.marks.columns[place] = chosen;
      this.changed();
    };
    const roles = LISTS.offered.map((key) => [key, this.say(`role_${key}`)]);
    const units = Object.keys(LISTS.units).filter((key) => LISTS.units[key].kind === kind)
      .map((key) => [key, this.slip.unitName(key)]);
    const chooseRole = (chosen) =>
      choose({ role: chosen, unit: LISTS.kinds[chosen] === kind ? unit : headerOf(column.header).unit });
    const chooseUnit = (chosen) => choose({ role, unit: chosen });
    return element(
      "div", element("span", name), choice(`role-${place}`, name, roles, role, chooseRole),
      kind && choice(`unit-${place}`, `${name}: ${this.say("unit")}`, units, unit, chooseUnit),
    );
  }

  // A box to untick; or for a row of several cars, how many stay.
  keeper(list, line) {
    const id = `keep-${line.row}`, label = this.say("keep", { row: line.row }), kept = list.kept(line);
    const keep = (cars) => {
      this.marks.kept[line.row] = Number(cars);
      this.changed();
    };
    if (!(line.count > 1)) return tick(id, label, kept > 0, keep);
    return choice(id, label, Array.from({ length: line.count + 1 }, (_, cars) => [cars, cars]).reverse(), kept, keep);
  }

  row(list, line) {
    const kept = list.kept(line), kind = kept ? "car" : line.kind === "car" ? "out" : line.kind;
    const keeper = line.kind !== "header" && this.keeper(list, line);
    const said = kind !== "car" && element("small", this.say(`kind_${kind}`));
    const head = element("th", element("label", keeper, String(line.row)), said);
    const width = Math.max(list.columns.all.length, line.cells.length);
    const cells = Array.from({ length: width }, (_, place) => element("td", line.cells[place]));
    const row = element("tr", head, ...cells);
    row.dataset.kind = kept && line.fault ? "fault" : kind;
    return row;
  }

  show(list) {
    byId("list").hidden = !list;
    if (!list) return;
    const columns = list.columns.all.filter(({ header, cells }) => header || cells.length);
    const heads = list.columns.all.map((one) => element("th", columns.includes(one) && this.slip.columnName(one)));
    const lines = list.rows.filter(({ row }) => row < list.header.row || row > list.header.last);
    byId("choosers").replaceChildren(...columns.map((column) => this.chooser(column)));
    byId("columns").replaceChildren(element("th", this.say("in_train")), ...heads);
    byId("rows").replaceChildren(...lines.map((line) => this.row(list, line)));
  }

  // Once each, though several trains share it.
  showDoubts(doubts) {
    const confirm = (text, confirmed) => {
      this.marks.confirmed = [...this.marks.confirmed.filter((other) => other !== text), ...(confirmed ? [text] : [])];
      this.changed();
    };
    const distinct = [...new Map(doubts.map((doubt) => [doubt.text, doubt])).values()];
    byId("doubts").replaceChildren(...distinct.map(({ text, confirmed }, at) =>
      element("label", tick(`doubt-${at}`, text, confirmed, (checked) => confirm(text, checked)), text)));
  }

  // A row a train, whose name opens its slip.
  showDay(answers, opened) {
    byId("day").hidden = answers.length < 2;
    byId("trains").replaceChildren(...answers.map((answer, at) => {
      const open = () => {
        this.marks.opened = answer === opened ? null : answer.name;
        this.changed();
        byId("verdict").scrollIntoView({ block: "nearest" });
      };
      const button = element("button", answer.name || "–");
      Object.assign(button, { id: `open-${at}`, type: "button", onclick: open, ariaPressed: answer === opened });
      const lines = [...this.slip.lines(answer), answer.asked && this.slip.weather(answer)].filter(Boolean);
      const title = element("b", this.slip.title(answer.verdict));
      const words = element("td", title, ...lines.map((one) => element("div", one)));
      const row = element("tr", element("th", button), words);
      row.dataset.verdict = answer.verdict;
      return row;
    }));
  }
}
