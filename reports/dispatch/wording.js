// Words and figures as the reader wants them. Values go in metric, as [value, unit, decimals], and come out in theirs.
class Wording {
  constructor(reader) {
    Object.assign(this, reader);
  }

  converted(value, metric) {
    const { zero, one } = this.units[metric];
    return zero + value * (one - zero);
  }

  metric(value, metric) {
    const { zero, one } = this.units[metric];
    return exact((value - zero) / (one - zero));
  }

  // With the marks that Python took from the locale, so that every page writes numbers alike.
  number(value, decimals = 3) {
    const plain = (value + 0).toLocaleString("en-US", { maximumFractionDigits: decimals });
    return plain.replace(/[,.-]/g, (mark) => this.marks[mark]);
  }

  // Tonnes to spare, rounded down, so that tonnes to set out are rounded up.
  room(tonnes) {
    return Math.floor(exact(10 * this.converted(tonnes, "t"))) / 10;
  }

  shown(value) {
    if (!Array.isArray(value)) return typeof value === "number" ? this.number(value) : value;
    const [amount, metric, decimals = 1] = value;
    return metric ? `${this.number(this.converted(amount, metric), decimals)}\xa0${this.units[metric].name}` : this.number(amount);
  }

  // A phrase with plural forms takes the one for its value `count`.
  say(phrase, values = {}) {
    const { forms, formOfCount } = this.words[phrase];
    return forms[formOfCount[values.count] ?? 0].replace(/\{(\w+)(?::[^}]*)?\}/g, (_, name) => this.shown(values[name]));
  }
}
