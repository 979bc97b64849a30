#let book = json(bytes(sys.inputs.book))
#let words = book.words
#set document(title: words.book_title + " · " + book.release, date: none)
#set text(lang: book.lang, size: 10.5pt, number-width: "tabular")
#set page(paper: book.paper, margin: (x: 18mm, top: 13mm, bottom: if book.alerts.len() > 0 { 31mm } else { 27mm }), footer-descent: 3mm, footer: context {
  if not (book.whole and here().page() == 1) {
    set text(size: 8pt)
    block(below: 6pt, book.notes.join(" "))
    if book.alerts.len() > 0 { block(above: 0pt, below: 6pt, strong(book.alerts.map(alert => alert.title).join(" · "))) }
    [#words.book_title · #book.release #h(1fr) #words.page #counter(page).display("1 / 1", both: true)]
  }
})
#show heading.where(level: 1): set text(size: 18pt)
#let caption(title) = block(above: 16pt, below: 8pt, sticky: true, text(size: 14pt, weight: "bold", title))

#let entry(cell, size, small: 8pt) = {
  set par(leading: 3pt)
  let main = if cell.text == "" { () } else { (text(size: size, weight: "bold", cell.text),) }
  (main + cell.small.map(line => text(size: small, line))).join(linebreak())
}

// With many bands there is no room for a column of names, so each name goes above its figures.
#let crowded(section, part) = {
  let count = part.head.len() - 1
  let name(cell) = (if cell.text == "" { () } else { (strong(cell.text),) } + cell.small.map(line => text(size: 8pt, line))).join(h(8pt))
  let figures(cells) = grid(columns: (1fr,) * count, align: right, column-gutter: 3pt, ..cells.map(cell => entry(cell, 10pt, small: 7pt)))
  let both(row) = stack(spacing: 4pt, text(size: 9.5pt, name(row.first())), figures(row.slice(1)))
  table(
    columns: 1fr,
    inset: (x: 3pt, y: 3.2pt),
    fill: (_, y) => if y == 0 { luma(232) },
    stroke: (_, y) => (top: if y == 0 or part.rows.at(y - 1).first().first { 0.7pt } else { 0.25pt + luma(140) }, bottom: if y == part.rows.len() { 0.7pt }),
    table.header(both(((text: section.title + " · " + part.title + " · " + part.k, small: ()), ..part.head.slice(1)))),
    ..part.rows.map(row => table.cell(breakable: false, both(row))),
  )
}

#let ratings(section, part) = block(above: 12pt, width: 100%, {
  // A table that may run over a page says on each page what it is.
  let long = part.rows.len() > 12
  let again = if long { (table.cell(colspan: part.head.len(), strong(section.title + " · " + part.title + " · " + part.k)),) } else { () }
  let extra = again.len()
  block(sticky: true, below: 5pt, {
    text(size: 12pt, weight: "bold", part.title)
    h(1fr)
    box(stroke: 1pt, inset: 4pt, baseline: 4pt, text(size: 12pt, weight: "bold", part.k))
    linebreak()
    text(size: 9.5pt, part.rule + " " + part.basis)
  })
  let count = part.head.len()
  block(breakable: long, if count > 9 { crowded(section, part) } else { table(
    columns: (if count > 7 { 2fr } else { 1.7fr }, ..(1fr,) * (count - 1)),
    align: (x, _) => if x == 0 { left + horizon } else { right + horizon },
    inset: (x: 4pt, y: 2.9pt),
    fill: (_, y) => if y <= extra { luma(232) },
    stroke: (_, y) => (top: if y <= extra or part.rows.at(y - extra - 1).first().first { 0.7pt } else { 0.25pt + luma(140) }, bottom: if y == part.rows.len() + extra { 0.7pt }),
    table.header(..again, ..part.head.map(cell => entry(cell, 10pt))),
    ..part.rows.map(row => row.enumerate().map(((x, cell)) => table.cell(
      breakable: false, entry(cell, if x == 0 or count > 7 { 9.5pt } else { 12pt }),
    ))).flatten(),
  ) })
  block(above: 5pt, text(size: 8.5pt, part.notes.join(" ")))
})

#let ink(said) = rgb(if said.urgent { "#a3203c" } else { "#17558f" })
#let alert(said) = block(above: 10pt, width: 100%, stroke: ink(said) + if said.urgent { 2pt } else { 0.7pt }, inset: 8pt, {
  block(sticky: true, below: 6pt, text(size: 13pt, weight: "bold", fill: ink(said), said.title))
  block(sticky: said.table.rows.len() > 0, text(size: 9.5pt, said.text))
  if said.table.rows.len() > 0 {
    let worded = said.table.text_columns
    block(above: 6pt, table(
      columns: (1fr,) * said.table.head.len(),
      align: (x, _) => if x < worded { left + horizon } else { right + horizon },
      inset: (x: 4pt, y: 2.9pt),
      stroke: (_, y) => if y > 0 { (top: 0.25pt + luma(140)) },
      table.header(..said.table.head.map(cell => entry(cell, 9pt))),
      ..said.table.rows.flatten().map(cell => table.cell(breakable: false, entry(cell, 9.5pt))),
    ))
  }
  if said.sections.len() > 0 {
    block(above: 6pt, text(size: 9.5pt, words.held_sections + " " + said.sections.map(cell => cell.text).join(", ")))
  }
})

#let sketch(drawn) = block(above: 8pt, layout(size => {
  let tall = 11mm
  box(width: size.width, height: tall + 1mm, {
    let points = drawn.points.map(((x, y)) => (x * size.width, (1 - y) * tall))
    place(polygon(fill: luma(236), stroke: none, (0pt, tall + 1mm), ..points, (size.width, tall + 1mm)))
    place(curve(stroke: 0.9pt, curve.move(points.first()), ..points.map(curve.line)))
    for (start, end) in drawn.tunnels {
      place(dx: start * size.width, dy: tall, rect(width: (end - start) * size.width, height: 1.2mm, fill: black))
    }
  })
  block(above: 3pt, text(size: 8pt)[#drawn.start #h(1fr) #drawn.caption #h(1fr) #drawn.end])
}))

#if book.whole {
  v(if book.alerts.len() > 0 { 4% } else { 28% })
  line(length: 100%, stroke: 2pt)
  block(text(size: 38pt, weight: "bold", words.book_title))
  block(text(size: 17pt, book.release))
  line(length: 100%, stroke: 0.6pt)
  block(book.made_by)
  book.alerts.map(alert).join()
  v(1fr)
  grid(columns: (2fr, 1fr), gutter: 12mm, ..(words.approved_by, book.date).map(name => block(width: 100%, stroke: (top: 0.6pt), inset: (top: 4pt), name)))
  v(15mm)
  pagebreak()
  caption(words.how_to)
  par(words.how_why)
  enum(..book.steps)
  par(strong(words.brakes_note))
  if book.example != "" {
    caption(words.example)
    block(stroke: 0.7pt, inset: 9pt, width: 100%, book.example)
  }
  if book.replay != "" {
    caption(words.replay_title)
    par(book.replay)
  }
  if book.warnings.len() > 0 {
    caption(words.warnings)
    list(..book.warnings)
  }
  caption(words.contents)
  outline(title: none)
}

#for section in book.sections {
  pagebreak(weak: true)
  heading(section.title)
  block(above: 6pt, section.subtitle)
  section.alerts.filter(said => said.urgent).map(alert).join()  // The footer has the others.
  if not book.whole { for warning in section.warnings { block(above: 5pt, emph(warning)) } }
  if section.sketch != none { sketch(section.sketch) }
  for part in section.tables { ratings(section, part) }
}
