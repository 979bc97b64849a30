#import "cover.typ": cover, stamp
#let book = json(bytes(sys.inputs.book))
#let words = book.words
#set document(title: words.book_title + " · " + book.release, date: none)
#set text(lang: book.lang, size: 10.5pt, number-width: "tabular")
// A long book is set in pieces, and none knows a page's number. Each leaves a blank, which `numbers.typ` fills.
#let mark(..values) = place([#metadata(values.named())<mark>])
#let blank(lead, room, ..values) = context block({ mark(lead: lead, size: text.size.pt(), ..values); hide(lead + room) })
#let folio = if book.in_pieces { blank(words.page + " ", "0000 / 0000", kind: "folio") } else [#words.page #context counter(page).display("1 / 1", both: true)]
#let foot(notes) = {
  set text(size: 8pt)
  block(below: 6pt, notes.join(" "))
  if book.cover.simulated != "" { block(above: 0pt, below: 6pt, strong(book.cover.simulated)) }
  if book.alerts.len() > 0 { block(above: 0pt, below: 6pt, strong(book.alerts.map(alert => alert.title).join(" · "))) }
  grid(columns: (1fr, auto), gutter: 8pt, [#words.book_title · #book.release], folio)
}
#set page(paper: book.paper, margin: (x: 18mm, top: 19mm, bottom: 29mm), header-ascent: 3mm, footer-descent: 3mm)
#set page(foreground: stamp(book.cover))
// Room for the foot's lines, of which each holds at least so many letters.
#let LETTERS_ACROSS = 125
#let foot-height(notes) = {
  let texts = (notes.join(" "), book.cover.simulated, book.alerts.map(alert => alert.title).join(" · ", default: ""), words.book_title + book.release)
  13mm + 3.8mm * texts.map(line => calc.ceil(line.clusters().len() / LETTERS_ACROSS)).sum()
}
// Pages that each say at their head what they are.
#let sheet(part, subject, notes, body) = page(footer: foot(notes), margin: (bottom: foot-height(notes)), header: {
  set text(size: 8.5pt)
  block(stroke: (bottom: 0.4pt), inset: (bottom: 3pt), width: 100%, grid(columns: (1fr, auto), gutter: 8pt, align: bottom, strong(subject), part))
}, body)
#show heading: set text(size: 18pt)
#let caption(title) = block(above: 16pt, below: 8pt, sticky: true, text(size: 14pt, weight: "bold", title))

#let entry(cell, size, small: 8pt) = {
  set par(leading: 3pt)
  let main = if cell.text == "" { () } else { (text(size: size, weight: "bold", cell.text),) }
  (main + cell.small.map(line => text(size: small, line))).join(linebreak())
}

#let thin = 0.25pt + luma(140)
#let shade = luma(232)
// A direction's title and its notes are rows of its table, so that neither is parted from the figures.
#let across(count, body) = table.cell(colspan: count, align: left, fill: none, stroke: none, inset: (x: 0pt, y: 5pt), breakable: false, body)
#let way-title(part, aside, line) = {
  grid(columns: (1fr, auto), gutter: 8pt, align: horizon, text(size: 14pt, weight: "bold", part.title), aside)
  block(above: 5pt, text(size: 9.5pt, line))
}

// A locomotive's rows share their cells, which keeps a large book small. So each line has one height, and none may wrap.
#let lines(texts, ..style) = text(top-edge: 7pt, bottom-edge: -0.5pt, ..style, texts.join("\n"))
#let labels(texts, width) = {
  let size = calc.min(8.5pt, 2 * (width - 4pt) / calc.max(..texts.map(line => line.clusters().len())))
  block(width: 1000%, lines(texts.map(line => line.replace(regex("\\s"), " ")), size: size))
}

#let MOST_ACROSS = 12
#let loads(part) = {
  let bands = part.bands.len()
  let rails = range(part.rails.len())
  // With many bands, each state of the rail has a table of its own.
  for shown in if bands * rails.len() <= MOST_ACROSS { (rails,) } else { rails.map(rail => (rail,)) } {
    let count = bands * shown.len()
    let starts(x) = x >= 2 and calc.rem(x - 2, bands) == 0
    let size = if count > 8 { 8.5pt } else { 10.5pt }
    let widths = if count > 8 { (19mm, 22mm) } else { (26mm, 32mm) }
    // Stated heights save measuring every cell. A long name needs a line for each few letters.
    let heights = part.rows.pairs().map(((name, rows)) => 3pt + 13pt * calc.max(rows.len(), calc.ceil(name.clusters().len() / 8)))
    set par(leading: 5.5pt)
    block(above: 8pt, table(
      columns: widths + (1fr,) * count,
      rows: (auto,) * 3 + heights + (auto,),
      align: (x, _) => if x < 2 { left + horizon } else { right + horizon },
      inset: (x: if count > 8 { 1.5pt } else { 3pt }, y: 4pt),
      fill: (_, y) => if y <= 2 { shade },
      stroke: (x, _) => (top: thin, left: if starts(x) { 0.7pt }),
      table.header(
        across(count + 2, way-title(part, none, part.grades + " " + book.driver_unit)),
        table.hline(stroke: 0.7pt),
        ..(words.driver_locomotive, words.driver_cars).map(name => table.cell(rowspan: 2, text(size: 9pt, strong(name)))),
        ..shown.map(rail => table.cell(colspan: bands, align: center, strong(part.rails.at(rail)))),
        ..shown.map(_ => part.bands.map(cell => table.cell(align: right + top, entry(cell, 10pt, small: 7pt)))).flatten(),
      ),
      ..part.rows.pairs().map(((name, rows)) => (
        table.hline(stroke: 0.7pt),
        text(size: 9.5pt, strong(name)),
        labels(rows.map(row => row.cars), widths.last()),
        shown.map(rail => range(bands).map(band => lines(rows.map(row => row.figures.at(rail).at(band)), size: size, weight: "bold"))),
      )).flatten(),
      table.footer(table.hline(stroke: 0.7pt), across(count + 2, text(size: 9pt, part.notes.join(" ")))),
    ))
  }
}

// With many bands there is no room for a column of names, so each name goes above its figures.
#let crowded(row) = {
  let (name, ..figures) = row
  let words = if name.text == "" { () } else { (strong(name.text),) } + name.small.map(line => text(size: 8pt, line))
  stack(spacing: 4pt, text(size: 9.5pt, words.join(h(8pt))), grid(columns: (1fr,) * figures.len(), align: right, column-gutter: 3pt, ..figures.map(cell => entry(cell, 10pt, small: 7pt))))
}

#let ratings(part) = {
  let many = part.head.len() > 9
  let count = if many { 1 } else { part.head.len() }
  let cells(row, size) = if many { (crowded(row),) } else { row.enumerate().map(((x, cell)) => entry(cell, if x == 0 or count > 7 { 9.5pt } else { size })) }
  let k = box(stroke: 1pt, inset: 4pt, text(size: 12pt, weight: "bold", part.k))
  block(above: 8pt, table(
    columns: (2.2fr, ..(1fr,) * (count - 1)),
    align: (x, _) => if x == 0 { left + horizon } else { right + horizon },
    inset: (x: 4pt, y: 2.9pt),
    fill: (_, y) => if y == 1 { shade },
    stroke: (_, y) => (top: if y > 1 and y - 2 < part.rows.len() and not part.rows.at(y - 2).first().first { thin } else { 0.7pt }),
    table.header(across(count, way-title(part, k, part.rule + " " + part.basis)), ..cells(part.head, 10pt)),
    ..part.rows.map(row => cells(row, 11pt).map(body => table.cell(breakable: false, body))).flatten(),
    table.footer(repeat: false, table.hline(stroke: 0.7pt), across(count, text(size: 8.5pt, part.notes.join(" ")))),
  ))
}

#let plain(part, title: "") = {
  let (count, worded) = (part.head.len(), part.text_columns)
  let titles = if title == "" { () } else { (across(count, title),) }
  block(above: 6pt, table(
    columns: range(count).map(x => if x < worded { 1.6fr } else { 1fr }),
    align: (x, _) => if x < worded { left + horizon } else { right + horizon },
    inset: (x: 4pt, y: 2.9pt),
    stroke: (_, y) => if y > 0 { (top: thin) },
    table.header(..titles, ..part.head.map(cell => table.cell(fill: shade, entry(cell, 9pt)))),
    ..part.rows.map(row => (if row.first().first { (table.hline(stroke: 0.7pt),) } else { () }, row.map(cell => table.cell(breakable: false, entry(cell, 9.5pt))))).flatten(),
  ))
}

#let passage(said) = {
  let has-rows = said.table != none and said.table.rows.len() > 0
  let lines = said.paragraphs + if said.table != none and said.table.lead != "" { (said.table.lead,) } else { () }
  if has-rows and said.title != "" {
    plain(said.table, title: { text(size: 13pt, weight: "bold", said.title); for line in lines { block(above: 5pt, text(size: 9.5pt, line)) } })
  } else {
    if said.title != "" { caption(said.title) }
    for line in lines { block(sticky: has-rows, line) }
    if has-rows { plain(said.table) }
  }
  if said.items.len() > 0 { list(..said.items) }
  if said.notes.len() > 0 { block(above: 6pt, text(size: 8.5pt, said.notes.join(" "))) }
}

#let ink(said) = rgb(if said.urgent { "#a3203c" } else { "#17558f" })
#let alert(said) = block(above: 10pt, width: 100%, stroke: ink(said) + if said.urgent { 2pt } else { 0.7pt }, inset: 8pt, {
  block(sticky: true, below: 6pt, text(size: 13pt, weight: "bold", fill: ink(said), said.title))
  block(sticky: said.table.rows.len() > 0, text(size: 9.5pt, said.text))
  if said.table.rows.len() > 0 { plain(said.table) }
  if said.sections.len() > 0 {
    block(above: 6pt, text(size: 9.5pt, words.held_sections + " " + said.sections.map(cell => cell.text).join(", ")))
  }
})

// The profile as the train meets it, from left to right.
#let sketch(drawn, reverse) = block(above: 8pt, layout(size => {
  let tall = 11mm
  scale(x: if reverse { -100% } else { 100% }, box(width: size.width, height: tall + 1mm, {
    let points = drawn.points.map(((x, y)) => (x * size.width, (1 - y) * tall))
    place(polygon(fill: luma(236), stroke: none, (0pt, tall + 1mm), ..points, (size.width, tall + 1mm)))
    place(curve(stroke: 0.9pt, curve.move(points.first()), ..points.map(curve.line)))
    for (start, end) in drawn.tunnels {
      place(dx: start * size.width, dy: tall, rect(width: (end - start) * size.width, height: 1.2mm, fill: black))
    }
  }))
  let (start, end) = if reverse { (drawn.end, drawn.start) } else { (drawn.start, drawn.end) }
  block(above: 3pt, text(size: 8pt)[#start #h(1fr) #drawn.caption #h(1fr) #end])
}))

#let front(part) = sheet(part.title, "", if part.foot.len() > 0 { part.foot } else { (words.brakes_note,) }, {
  if part.opens { heading(part.title) }
  part.passages.map(passage).join()
})

#let contents(entries) = for (number, (level, title)) in entries.enumerate() {
  let leader = [#title #box(width: 1fr, repeat(gap: 0.15em)[.])]
  block(spacing: 0.65em, inset: (left: (level - 1) * 1.2em), grid(columns: (1fr, auto), align: bottom, leader, blank("", "0000", kind: "entry", to: number)))
}

#let drivers-lead(lead) = {
  sheet(words.drivers_title, "", (words.brakes_note,), {
    heading(words.drivers_title)
    caption(words.how_to)
    enum(..lead.steps)
    par(book.driver_key.join(" "))
    caption(words.contents)
    if book.in_pieces { contents(lead.contents) } else { outline(title: none) }
  })
}

// A section's two directions share a page only if their tables are short.
#let SHORT_ROWS = 8
#let by-sheet(tables, rows-of) = if tables.all(part => rows-of(part) <= SHORT_ROWS) { (tables,) } else { tables.map(part => (part,)) }
#let subject(section, tables) = section.title + " · " + tables.map(part => part.title).join(" | ")
#let engineers-name(section, way) = "engineer-" + str(section.number) + "-" + str(way)
#let anchor(name) = if book.in_pieces { mark(kind: "anchor", name: name) } else [#metadata(none)#label(name)]
#let pointer(name) = if book.in_pieces { blank(words.mixed_page + " ", "0000", kind: "pointer", to: name) } else {
  context link(label(name), words.mixed_page + " " + str(counter(page).at(label(name)).first()))
}

#let drivers(section) = {
  let rows-of(part) = part.rows.values().map(array.len).sum(default: 0) * if 2 * part.bands.len() > MOST_ACROSS { 3 } else { 1 }
  for (way, tables) in by-sheet(section.drivers, rows-of).enumerate() {
    sheet(words.drivers_title, subject(section, tables), book.driver_key, {
      heading(level: 2, outlined: way == 0, section.title)
      block(above: 6pt, text(size: 9.5pt, grid(columns: (1fr, auto), gutter: 8pt, section.subtitle, pointer(engineers-name(section, way)))))
      for said in section.alerts.filter(said => said.urgent) {  // The footer has the others.
        block(above: 8pt, width: 100%, stroke: ink(said) + 2pt, inset: 6pt, text(weight: "bold", fill: ink(said), said.title))
      }
      if section.sketch != none { sketch(section.sketch, way == 1) }
      for part in tables { loads(part) }
    })
  }
}

#let engineers-lead(lead) = {
  sheet(words.engineers_title, "", (words.brakes_note,), {
    heading(words.engineers_title)
    caption(words.mixed_title)
    par(words.how_why)
    enum(..lead.steps)
    if lead.example != "" {
      caption(words.example)
      block(stroke: 0.7pt, inset: 9pt, width: 100%, lead.example)
    }
    if lead.replay != "" {
      caption(words.replay_title)
      par(lead.replay)
    }
    if lead.warnings.len() > 0 {
      caption(words.warnings)
      list(..lead.warnings)
    }
  })
}

#let engineers(section) = {
  let sheets = by-sheet(section.tables, part => part.rows.len())
  for (way, tables) in sheets.enumerate() {
    sheet(words.engineers_title, subject(section, tables), book.notes, {
      heading(level: 2, outlined: false, section.title)
      for own in if sheets.len() > 1 { (way,) } else { (0, 1) } { anchor(engineers-name(section, own)) }
      block(above: 6pt, text(size: 9.5pt, section.subtitle))
      if way == 0 { section.alerts.filter(said => said.urgent).map(alert).join() }
      if way == 0 and not book.whole { for warning in section.warnings { block(above: 5pt, emph(warning)) } }
      for part in tables { ratings(part) }
    })
  }
}

#let setters = (
  cover: _ => cover(book.cover, book.alerts.map(alert).join()),
  front: front,
  drivers_lead: drivers-lead,
  drivers: drivers,
  engineers_lead: engineers-lead,
  engineers: engineers,
)
#for (kind, data) in json(bytes(sys.inputs.chapters)) { setters.at(kind)(data) }
