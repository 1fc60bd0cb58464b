# Both renderers read the navbar, the stylesheet and the bibliography from here.
project:
  type: website
  output-dir: _site
  render:
    - /*.qmd
    - /analysis/*.qmd
    - /rounds/*.qmd
    - /planning/*.qmd
    - /supplements/*.qmd
  post-render: assets/copy-results.lua

# `finprev build` writes this: the programme's title, and links to the plan and supplements.
metadata-files:
  - _generated/site.yml

website:
  search: false # its index spans all pages, so each new round would render the old ones again
  navbar:
    background: "#14578c"
    foreground: "#ffffff"
    left:
      - text: Overview
        href: index.qmd
      - text: Methods
        href: analysis/methods.qmd

lang: en-GB
bibliography: analysis/references.bib

format:
  html:
    css: assets/style.css
    html-math-method: mathml # needs no script, and so no network
    toc: true
    toc-depth: 2
    tbl-colwidths: false
    anchor-sections: false
    fig-align: left
    header-includes: <link rel="icon" href="data:,">
