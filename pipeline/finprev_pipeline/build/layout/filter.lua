-- The few Quarto features that the pages use, for plain Pandoc: callouts, numbered captions and
-- cross-references. For documents it also drops what only works in a browser.

local web = FORMAT:match("html")
local names, counts = {}, { Figure = 0, Table = 0 }

local function number(kind, id, caption)
  counts[kind] = counts[kind] + 1
  names[id] = kind .. "\u{a0}" .. counts[kind]
  if FORMAT == "latex" then return end -- which numbers for itself
  caption.long[1].content = pandoc.Inlines(names[id] .. ": ") .. caption.long[1].content
end

local function typst(before, blocks, after)
  return pandoc.Blocks(pandoc.RawBlock("typst", before)) .. blocks .. { pandoc.RawBlock("typst", after) }
end

local function Div(div)
  if div.identifier:match("^fig%-") and #div.content > 1 then -- its last paragraph is the caption
    local caption = pandoc.Plain(div.content:remove().content or {})
    return pandoc.Figure(div.content, { long = { caption } }, div.attr)
  end
  if div.classes:includes("web-only") and not web then return {} end
  if div.classes:includes("summary-end") then
    return {
      pandoc.RawBlock("typst", "#pagebreak(weak: true)"),
      pandoc.RawBlock("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'),
    }
  end
  if div.classes:includes("glance") and FORMAT == "typst" then
    return typst("#glance[", div.content, "]")
  end
  if div.classes:includes("provenance") and FORMAT == "typst" then
    return typst("#provenance[", div.content, "]")
  end
  local kind = (div.classes[1] or ""):match("^callout%-(%a+)")
  if kind then
    local title = pandoc.Para(pandoc.Strong(div.attributes.title or kind))
    local blocks = pandoc.Blocks(title) .. div.content
    if FORMAT == "typst" then return typst('#callout("' .. kind .. '")[', blocks, "]") end
    return web and pandoc.Div(blocks, { class = "notice " .. kind }) or pandoc.BlockQuote(blocks)
  end
end

-- Word does not size columns to their text, so give each a share by its longest line.
local function widths(tbl)
  local longest, sum = {}, 0
  for _, row in ipairs(tbl.head.rows .. (tbl.bodies[1] or { body = {} }).body) do
    for column, cell in ipairs(row.cells) do
      local text = pandoc.utils.stringify(cell.contents:walk({ LineBreak = function() return pandoc.Str("\n") end }))
      for line in text:gmatch("[^\n]+") do
        longest[column] = math.max(longest[column] or 0, math.min(utf8.len(line), 32) + 5)
      end
    end
  end
  for _, length in pairs(longest) do sum = sum + length end
  return function(column) return (longest[column] or 1) / sum end
end

local function Table(tbl)
  local width = FORMAT == "docx" and widths(tbl) or function() end
  for column, spec in ipairs(tbl.colspecs) do tbl.colspecs[column] = { spec[1], width(column) } end
  -- Before 3.8.2, Pandoc leaves a table's label in its caption.
  local words = tbl.caption.long[1] and tbl.caption.long[1].content or {}
  local label = #words > 0 and pandoc.utils.stringify(words[#words]):match("^{#(tbl%-.*)}$")
  if label then
    tbl.identifier = label
    words:remove(#words)
  end
  if tbl.identifier:match("^tbl%-") then number("Table", tbl.identifier, tbl.caption) end
  if FORMAT == "typst" then
    tbl.attributes["typst:text:size"] = #tbl.colspecs > 6 and "7.5pt" or "9pt"
  end
  if FORMAT == "docx" then return tbl:walk({ Code = function(code) return pandoc.Str(code.text) end }) end
  return tbl
end

local function Figure(figure)
  if figure.identifier:match("^fig%-") then number("Figure", figure.identifier, figure.caption) end
  return figure
end

local function Image(image)
  image.caption = image.attributes["fig-alt"] or image.caption
  image.attributes["fig-alt"] = nil
  local file = not web and io.open((image.src:gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)), "rb")
  if not file then return image end
  local size = pandoc.image.size(file:read("a"))
  file:close()
  -- A long forest plot must fit the page.
  image.attributes.width = string.format("%.1fcm", math.min(14.5, 20 * size.width / size.height))
  if FORMAT == "docx" then image.src = image.src:gsub("%.svg$", ".svg.png") end
  return image
end

-- A chart, or a data frame in a user's cell, arrives as HTML, which PDF and Word would drop.
local function RawBlock(raw)
  if raw.format == "tex" then return {} end
  if web or raw.format ~= "html" then return end
  local picture, alt = raw.text:match("^<div class=\"vega%-chart\" data%-picture=(%S+) data%-alt=('.-')")
  if picture then
    return pandoc.read("<img src=" .. picture .. " alt=" .. alt .. ">", "html").blocks:walk({ Image = Image })
  end
  if raw.text:match("</table>") then return pandoc.read(raw.text, "html").blocks end
end

local function RawInline(raw)
  if raw.format == "tex" then return {} end -- as on the page
  if raw.text == "<br>" then return pandoc.LineBreak() end
end

local anchors = {}

local function anchor(element)
  anchors["#" .. element.identifier] = element.identifier ~= ""
end

-- A document has no other pages beside it, and Typst stops at a link to a label that is not there.
local function Link(link)
  if not web and not link.target:match("^%a+:") and not anchors[link.target] then
    return link.content
  end
end

local function Cite(cite)
  local id = cite.citations[1].id
  if names[id] and FORMAT == "latex" then
    return pandoc.RawInline("latex", names[id]:match("^%a+") .. "~\\ref{" .. id .. "}")
  end
  if names[id] then return web and pandoc.Link(names[id], "#" .. id) or pandoc.Str(names[id]) end
end

local function opens_markup(text)
  return text:match("^=+$") or text:match("^[-+/]$") or text:match("^%d+%.$")
end

-- Pandoc leaves some text that Typst reads as markup: "= ", "+ ", "- ", "/ " or "1. " at the start
-- of a cell, item or line, and ".a", ";" or "(" straight after bold text or a link.
local function Inlines(inlines)
  if FORMAT ~= "typst" then return end
  local starts_line, follows_call = true, false
  for index, inline in ipairs(inlines) do
    if inline.t == "Str" then
      local opens = starts_line and opens_markup(inline.text)
      local continues = follows_call and (inline.text:match("^%.[%a_]") or inline.text:match("^[;(]"))
      if opens or continues then
        inlines[index] = pandoc.RawInline("typst", (inline.text:gsub("[!-/:-@[-`{-~]", "\\%0")))
      end
    end
    local blank = inline.t == "Space" or inline.t == "SoftBreak"
    starts_line = inline.t == "LineBreak" or (starts_line and blank)
    follows_call = inline.content ~= nil
  end
  return inlines
end

local function Pandoc(doc)
  if FORMAT ~= "docx" or not doc.meta.logo then return doc end
  local source = pandoc.utils.stringify(doc.meta.logo):gsub("%.svg$", ".svg.png")
  doc.meta.title = pandoc.Inlines({ pandoc.Image({}, source, "", { height = "1.1cm" }), pandoc.LineBreak() })
    .. pandoc.Inlines(doc.meta.title or {})
  return doc
end

return {
  { Div = Div, Image = Image, RawBlock = RawBlock, RawInline = RawInline },
  { Header = anchor, Div = anchor, Span = anchor, Table = anchor, Figure = anchor },
  { Link = Link },
  { Table = Table, Figure = Figure },
  { Cite = Cite, Pandoc = Pandoc },
  { Inlines = Inlines },
}
