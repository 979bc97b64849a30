// Profiles, and the worst grade that a train feels on one. It follows physics/track.py and physics/grades.py.
const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values) => values.reduce((most, value) => (value > most || Number.isNaN(most) ? value : most), NaN);

class Track {
  // `grades` include the curves, and `slopes` do not.
  constructor(edges, grades, tunnels, slopes = grades) {
    Object.assign(this, { edges, grades, tunnels, slopes, start: edges[0], end: edges.at(-1), work: [0] });
    grades.forEach((grade, at) => this.work.push(this.work[at] + grade * (edges[at + 1] - edges[at])));
  }

  static uniform(grade, length) {
    return new Track([0, length], [grade], [false]);
  }

  stretchAt(position) {
    let low = 0, high = this.grades.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.edges[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  workTo(position) {
    const at = this.stretchAt(position);
    return this.work[at] + this.grades[at] * (position - this.edges[at]);
  }

  part(start, end) {
    const edges = [start, ...this.edges.filter((edge) => edge > start + NUDGE_M && edge < end - NUDGE_M), end];
    const kept = edges.slice(1).map((edge, at) => this.stretchAt((edges[at] + edge) / 2));
    return new Track(edges, ...[this.grades, this.tunnels, this.slopes].map((each) => kept.map((at) => each[at])));
  }

  withoutCurves() {
    return new Track(this.edges, this.slopes, this.tunnels);
  }

  // This track, made level and open as far as a position.
  levelTo(position) {
    if (position >= this.end - SAME_PLACE_M) return Track.uniform(0, this.end - this.start);
    return this.part(position, this.end).after(Track.uniform(0, position - this.start));
  }

  // This track, with `first` moved to end where it begins.
  after(first) {
    const moved = first.edges.slice(0, -1).map((edge) => edge - first.end + this.start);
    return new Track(moved.concat(this.edges), ...["grades", "tunnels", "slopes"].map((each) => first[each].concat(this[each])));
  }
}

// Where a train may stand: wholly on the track, its head on a stretch that `headsOn` marks, its tail not past `lastTail`.
class Reach {
  constructor(track, headsOn, falling, lastTail = Infinity) {
    Object.assign(this, { track, headsOn, falling, lastTail, sign: falling ? -1 : 1 });
  }

  // NaN if there is no such place.
  worst(length) {
    const { track, headsOn } = this;
    if (!headsOn.includes(true)) return NaN;
    const onTrack = Math.min(length, track.end - track.start), felt = this.whollyOn(onTrack);
    const entering = this.entering(onTrack);
    if (Number.isNaN(entering)) return felt;
    const anywhere = new Reach(track, headsOn.map(() => true), this.falling, this.lastTail).whollyOn(onTrack);
    return Math.min(greatest([felt, entering]), anywhere);
  }

  // The mean is straight between the places where the tail, or the head, is on an edge.
  whollyOn(length) {
    const { track, headsOn } = this, last = Math.min(this.lastTail + length, track.end);
    const allowed = (head) =>
      head >= track.start + length - NUDGE_M && head <= last + NUDGE_M &&
      (headsOn[track.stretchAt(head - NUDGE_M)] || headsOn[track.stretchAt(head + NUDGE_M)]);
    const heads = track.edges.concat(track.edges.map((edge) => edge + length)).filter(allowed);
    return greatest(heads.map((head) => (this.sign * (track.workTo(head) - track.workTo(head - length))) / length));
  }

  // A tunnel that the head leaves before the tail is on the track is judged by the part that is on.
  entering(length) {
    const { edges, work, start } = this.track, means = [];
    for (let first = this.headsOn.indexOf(true); first >= 0; ) {
      let last = first;
      while (this.headsOn[last]) last++;
      if (edges[last] - start >= length - NUDGE_M) break;
      for (let at = Math.max(first, 1); at <= last; at++) means.push((this.sign * work[at]) / (edges[at] - start));
      first = this.headsOn.indexOf(true, last);
    }
    return greatest(means);
  }
}
