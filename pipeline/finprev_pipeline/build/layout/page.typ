#let brand = rgb("$colour$")
#let horizontalrule = line(length: 100%)
#let callout(kind, body) = {
  let colour = (warning: rgb("#b8500a"), important: rgb("#a3243b")).at(kind, default: brand)
  block(width: 100%, inset: 9pt, fill: colour.lighten(91%), stroke: (left: 3pt + colour), breakable: false, body)
}
#let glance(body) = {
  set table(stroke: (x: 4pt + white, y: none), fill: brand.lighten(91%), inset: 7pt)
  show table.cell.where(y: 1): set text(size: 15pt)
  show table: it => if it.columns.first() == auto {
    let fields = it.fields()
    let cells = fields.remove("children")
    table(..fields + (columns: (1fr,) * it.columns.len()), ..cells)
  } else { it }
  body
}
#let provenance(body) = block(breakable: false, text(size: 8.5pt, body))

#set document(title: [$title$], date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.1cm), footer: context text(size: 8pt, fill: luma(80))[
  $if(footer)$$footer$$else$$title$$endif$ #h(1fr) #counter(page).display("1 of 1", both: true)
])
#set text(font: ("Liberation Sans", "Arial", "Helvetica", "Libertinus Serif"), size: 10pt, lang: "en")
#set list(spacing: 0.9em)
#show heading: set text(fill: brand, size: 13pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show raw: set text(size: 6.3pt)

// The filter numbers the captions, as on the web page.
#set figure(numbering: none)
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.caption: caption => block(width: 100%, sticky: true, align(left, text(size: 9pt, caption.body)))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): it => {
  set block(breakable: true)
  block(above: 1.5em, below: 1.5em, layout(size => block(
    breakable: measure(it, width: size.width).height > 13cm,
    it,
  )))
}
#set table(
  inset: (x: 5pt, y: 4.5pt),
  stroke: (x: none, y: 0.4pt + luma(200)),
  fill: (_, row) => if row == 0 { brand.lighten(91%) },
)
#show table.cell.where(y: 0): strong

$if(one-page)$
// A long commentary makes the page longer, not two.
#show: body => context {
  set page(height: calc.max(29.7cm, measure(block(width: 17cm, body)).height + 5.5cm))
  body
}
$endif$
$if(logo)$
#image("/$logo$", height: 1.1cm)
$endif$
#text(size: 17pt, weight: "bold")[$title$]
$if(subtitle)$

#text(size: 12pt)[$subtitle$]
$endif$

$body$
