// The page numbers, links and bookmarks of a book that was set in pieces, each where `book.typ` left its mark.
#let book = json(bytes(sys.inputs.book))
#let pages = json(bytes(sys.inputs.pages))
#set document(title: book.words.book_title + " · " + book.release, date: none)
#set text(lang: book.lang, number-width: "tabular")
#set page(paper: book.paper, margin: (x: 18mm, y: 0pt))

#let filled(mark, number) = if mark.kind == "folio" { mark.lead + str(number) + " / " + str(pages.len()) } else {
  let words = mark.lead + str(mark.to)
  // All of a line of the contents is a link.
  link((page: mark.to, x: 0pt, y: 0pt), if mark.kind == "entry" { box(width: 100%, align(right, words)) } else { words })
}

#for (number, marks) in pages.enumerate(start: 1) {
  page(for mark in marks {
    if mark.kind == "heading" {
      place(dy: mark.y * 1pt, hide(heading(level: mark.level, mark.title)))
    } else if mark.kind != "anchor" {
      place(top + right, dy: mark.y * 1pt, text(size: mark.size * 1pt, filled(mark, number)))
    }
  })
}
