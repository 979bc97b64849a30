// The cover, and the stamp across every page of a book that no train may go by. Both take what `cover_of` gives.
#let stamp(said) = if said.stamp != "" {
  rotate(-50deg, box(text(size: 76pt, weight: "bold", fill: rgb("#a3203c").transparentize(86%), said.stamp)))
}

#let cover(said, alerts) = {
  if said.railway != "" { block(text(size: 22pt, weight: "bold", said.railway)) }
  v(1fr)
  line(length: 100%, stroke: 2pt)
  block(text(size: 38pt, weight: "bold", said.title))
  block(text(size: 17pt, said.release))
  if said.validity != "" {
    let ink = if said.stamp == "" { black } else { rgb("#a3203c") }
    block(text(size: 20pt, weight: "bold", fill: ink, said.validity))
  }
  line(length: 100%, stroke: 0.6pt)
  if said.simulated != "" { block(text(size: 14pt, weight: "bold", fill: rgb("#a3203c"), said.simulated)) }
  for remark in said.remarks { block(text(size: 12pt, remark)) }
  alerts
  v(2fr)
  if said.lines.len() > 0 {
    block(above: 20mm, breakable: false, grid(
      columns: (1.3fr, 1fr, 1.3fr),
      column-gutter: 8mm,
      ..said.lines.map(((_, filled)) => grid.cell(align: bottom, inset: (bottom: 5pt), text(size: 12pt, filled))),
      ..said.lines.map(((label, _)) => grid.cell(stroke: (top: 0.6pt), inset: (top: 4pt), label)),
    ))
  }
  block(above: 12mm, text(size: 9pt, said.made_by))
}
