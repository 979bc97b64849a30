// The pasted list as it was read, for the dispatcher to correct; and a day's trains. All is set as text, never as markup.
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

  columnHead(column) {
    const { place, role, unit } = column, name = this.slip.columnName(column), kind = LISTS.kinds[role];
    const choose = (chosen) => {
      for (const [other, earlier] of Object.entries(this.marks.columns))
        if (earlier.role === chosen.role && chosen.role !== "unread") delete this.marks.columns[other];
      this.marks.columns[place] = chosen;
      this.changed();
    };
    const roles = LISTS.offered.map((key) => [key, this.say(`role_${key}`)]);
    const units = Object.keys(LISTS.units).filter((key) => LISTS.units[key].kind === kind);
    return element(
      "th", name,
      choice(`role-${place}`, name, roles, role, (chosen) =>
        choose({ role: chosen, unit: LISTS.kinds[chosen] === kind ? unit : headerOf(column.header).unit })),
      kind && choice(`unit-${place}`, `${name}: ${this.say("unit")}`, units.map((key) => [key, this.slip.unitName(key)]),
        unit, (chosen) => choose({ role, unit: chosen })),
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
    const head = element("th", element("label", keeper, String(line.row)), kind !== "car" && this.say(`kind_${kind}`));
    const width = Math.max(list.columns.all.length, line.cells.length);
    const cells = Array.from({ length: width }, (_, place) => element("td", line.cells[place]));
    const row = element("tr", head, ...cells);
    row.dataset.kind = kept && line.fault ? "fault" : kind;
    return row;
  }

  show(list) {
    byId("list").hidden = !list;
    if (!list) return;
    const heads = list.columns.all.map((column) => this.columnHead(column));
    byId("columns").replaceChildren(element("th", this.say("in_train")), ...heads);
    byId("rows").replaceChildren(...list.rows.filter((line) => line !== list.header).map((line) => this.row(list, line)));
  }

  showDoubts(doubts) {
    const confirm = (text, confirmed) => {
      this.marks.confirmed = [...this.marks.confirmed.filter((other) => other !== text), ...(confirmed ? [text] : [])];
      this.changed();
    };
    byId("doubts").replaceChildren(...doubts.map(({ text, confirmed }, at) =>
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
      const button = Object.assign(element("button", answer.name || "–"), { id: `open-${at}`, type: "button", onclick: open });
      button.setAttribute("aria-pressed", answer === opened);
      const lines = this.slip.lines(answer).map((line) => element("div", line));
      const row = element("tr", element("th", button), element("td", element("b", this.slip.title(answer.verdict)), ...lines));
      row.dataset.verdict = answer.verdict;
      return row;
    }));
  }
}
