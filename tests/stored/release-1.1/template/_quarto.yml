# Quarto's settings. docs/quarto.md lists the ones that the embedded Pandoc follows too.
project:
  type: website
  output-dir: _site
  render:
    - /*.qmd
    - /analysis/*.qmd
    - /rounds/*.qmd
    - /planning/*.qmd
    - /supplements/*.qmd
  pre-render: assets/build.lua
  post-render: assets/build.lua

filters:
  - {at: pre-ast, path: assets/overview.lua}

# finprev writes this: the programme's title, and links to the plan and supplements.
metadata-files:
  - .finprev/quarto/site.yml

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
