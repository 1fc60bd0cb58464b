-- After filter.lua and the citations, for LaTeX. It writes each table and figure to a file of its
-- own under the folder `OUT`, and keeps to what a basic installation of LaTeX has.

local OUT = "latex.out"
local LINE = 100 -- characters across the page, at the size of a table's type
local GAP = 2 -- characters between two columns
local EM = 0.52 -- the width of a character
local LONGEST_WORD = 30 -- a longer one may break anywhere
local MOST_LINES = 42 -- a table with more runs over pages

local function raw(text) return pandoc.RawInline("latex", text) end
local function block(text) return pandoc.RawBlock("latex", text) end

local function breakable(make)
  return function(word)
    if utf8.len(word.text) <= LONGEST_WORD or word.text:find("\u{a0}") then return end
    local pieces = pandoc.Inlines({})
    for start = 1, utf8.len(word.text), 8 do
      if start > 1 then pieces:insert(raw("\\allowbreak{}")) end
      pieces:insert(make(pandoc.text.sub(word.text, start, start + 7)))
    end
    return pieces
  end
end

local function latex(inlines)
  inlines = pandoc.Inlines(inlines):walk({ Str = breakable(pandoc.Str), Code = breakable(pandoc.Code) })
  local text = pandoc.write(pandoc.Pandoc(pandoc.Plain(inlines)), "latex", { wrap_text = "none" })
  return (text:gsub("%s+$", ""))
end

local taken, unnumbered = {}, 0

-- Returns the file's name without its ending.
local function save(folder, name, ending, content)
  local stem = folder .. "/" .. name:gsub("[^A-Za-z0-9]+", "-")
  while taken[stem] do stem = stem .. "-again" end
  taken[stem] = true
  pandoc.system.make_directory(OUT .. "/" .. folder, true)
  local file = assert(io.open(OUT .. "/" .. stem .. "." .. ending, "wb"))
  file:write(content)
  file:close()
  return stem
end

local function caption_of(element)
  local text = latex(pandoc.utils.blocks_to_inlines(element.caption.long))
  if text == "" then return "" end
  local label = element.identifier:match("^[A-Za-z0-9_-]+$")
  return "\\caption{" .. text .. "}" .. (label and "\\label{" .. label .. "}" or "")
end

-- Text

-- Verbatim text could not hold the commands that stand for symbols.
local function CodeBlock(code)
  local lines = pandoc.Blocks(block("{\\footnotesize\\setlength{\\parskip}{0pt}"))
  for line in (code.text .. "\n"):gmatch("(.-)\n") do
    lines:insert(pandoc.Para({ raw("\\strut"), pandoc.Code(line) }))
  end
  return lines .. { block("}") }
end

local function Link(link)
  link.target = link.target:gsub("[\128-\255]", function(byte) return ("%%%02X"):format(byte:byte()) end)
  return link
end

-- The page's title is its first level.
local function Header(header)
  header.level = math.max(header.level - 1, 1)
  return header
end

local function content(element) return element.content end

local function Div(div)
  if div.classes:includes("csl-entry") then
    return pandoc.Para({ raw("\\hangindent=1.5em ") } .. pandoc.utils.blocks_to_inlines(div.content))
  end
  if div.classes:includes("provenance") then
    return { block("{\\small") } .. div.content .. { block("}") }
  end
  return div.content
end

-- Figures

local function Image(image)
  local path = image.src:gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
  local name, ending = path:match("([^/]*)%.(%a+)$")
  ending = ending and ending:lower()
  local usable = { svg = true, png = true, jpg = true, jpeg = true, pdf = true }
  local file = usable[ending or ""] and io.open(path, "rb")
  if not file then
    save("left-out", "picture", "txt", image.src)
    return image.caption
  end
  local stem = save("figures", name, ending, file:read("a"))
  file:close()
  local width = image.attributes.width and image.attributes.width:match("^[%d.]+cm$") or "\\linewidth"
  return raw(("\\includegraphics[width=%s]{%s.%s}"):format(width, stem, ending == "svg" and "pdf" or ending))
end

local function Figure(figure)
  local picture = latex(pandoc.utils.blocks_to_inlines(figure.content))
  return block(("\\begin{figure}\n\\centering\n%s\n%s\n\\end{figure}"):format(picture, caption_of(figure)))
end

-- Tables

local function lines_of(cell)
  local lines = { pandoc.Inlines({}) }
  for _, inline in ipairs(pandoc.utils.blocks_to_inlines(cell)) do
    if inline.t == "LineBreak" then
      table.insert(lines, pandoc.Inlines({}))
    else
      lines[#lines]:insert(inline)
    end
  end
  return lines
end

-- For each column, its longest line and the width that it gets, in characters. Where the lines
-- would not fit the page, each column has its longest word and a share of what is left.
local function measure(rows, count)
  local longest, least, wanted, needed = {}, {}, 0, 0
  for column = 1, count do
    longest[column], least[column] = 1, 1
    for _, row in ipairs(rows) do
      for _, line in ipairs(row[column]) do
        local text = pandoc.utils.stringify(line)
        longest[column] = math.max(longest[column], utf8.len(text))
        for word in text:gmatch("[^ ]+") do
          least[column] = math.max(least[column], math.min(utf8.len(word) + 1, LONGEST_WORD))
        end
      end
    end
    least[column] = math.min(least[column], longest[column])
    wanted, needed = wanted + longest[column] + GAP, needed + least[column] + GAP
  end
  local share = wanted <= LINE and 1 or math.max(LINE - needed, 0) / math.max(wanted - needed, 1)
  local widths = {}
  for column = 1, count do widths[column] = least[column] + share * (longest[column] - least[column]) end
  return longest, widths, math.max(needed, math.min(wanted, LINE))
end

local function Table(tbl)
  local simple = pandoc.utils.to_simple_table(tbl)
  local rows = pandoc.List({ simple.headers }) .. simple.rows
  local has_head = #simple.headers > 0
  if not has_head then rows:remove(1) end
  rows = rows:map(function(row) return pandoc.List(row):map(lines_of) end)
  local longest, widths, across = measure(rows, #simple.aligns)

  local columns, sides = {}, {}
  for column, align in ipairs(simple.aligns) do
    sides[column] = ({ AlignRight = "r", AlignCenter = "c" })[align] or "l"
    local ragged = ({ l = "raggedright", r = "raggedleft", c = "centering" })[sides[column]]
    columns[column] = widths[column] >= longest[column] and sides[column]
      or (">{\\%s\\arraybackslash}p{%.1fem}"):format(ragged, EM * widths[column])
  end

  local written, height, stacked = {}, 0, false
  for number, row in ipairs(rows) do
    local cells, tallest = {}, 1
    for column, lines in ipairs(row) do
      local texts, depth = {}, 0
      for _, line in ipairs(lines) do
        table.insert(texts, (latex(line):gsub("^%*", "{*}"))) -- or \\ would swallow the star
        depth = depth + math.max(math.ceil(utf8.len(pandoc.utils.stringify(line)) / widths[column]), 1)
      end
      tallest = math.max(tallest, depth)
      stacked = stacked or (#lines > 1 and number > 1)
      if #lines > 1 and columns[column] == sides[column] then
        local stack = "\\begin{tabular}[t]{@{}%s@{}}%s\\end{tabular}"
        cells[column] = stack:format(sides[column], table.concat(texts, "\\\\"))
      else
        cells[column] = table.concat(texts, "\\strut\\par ")
      end
    end
    height = height + tallest
    written[number] = table.concat(cells, " & ") .. " \\\\"
  end

  local head = "\\toprule\n" .. (has_head and table.remove(written, 1) .. "\n\\midrule\n" or "")
  local body = table.concat(written, stacked and " \\addlinespace\n" or "\n")
  local layout = "{@{}" .. table.concat(columns) .. "@{}}\n"
  local caption = caption_of(tbl)
  local text
  if height > MOST_LINES and #written > 1 then
    local size = across > 1.1 * LINE and "\\scriptsize\\setlength{\\tabcolsep}{3pt}" or "\\footnotesize"
    text = "{" .. size .. "\n\\begin{longtable}" .. layout
      .. (caption ~= "" and caption .. " \\\\\n" or "") .. head .. "\\endfirsthead\n" .. head
      .. "\\endhead\n\\bottomrule\n\\endfoot\n" .. body .. "\n\\end{longtable}\n"
      .. (caption == "" and "\\addtocounter{table}{-1}" or "") .. "}\n"
  else
    local environment = caption ~= "" and "table" or "center"
    text = "\\begin{" .. environment .. "}\n" .. (caption ~= "" and "\\centering\n" .. caption .. "\n" or "")
      .. "\\small\n\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
      .. "\\begin{tabular}" .. layout .. head .. body .. "\n\\bottomrule\n\\end{tabular}}\n"
      .. "\\end{" .. environment .. "}\n"
  end
  local name = tbl.identifier:match("^tbl%-(.+)")
  if not name then
    unnumbered = unnumbered + 1
    name = "unnumbered-" .. unnumbered
  end
  local needs = "% Needs the packages array, booktabs, graphicx and longtable.\n"
  return block("\\input{" .. save("tables", name, "tex", needs .. text) .. "}")
end

return {
  { Image = Image, Link = Link, Cite = content, Strikeout = content, Underline = content, Span = content },
  { Table = Table, Figure = Figure },
  { CodeBlock = CodeBlock, Div = Div, Header = Header },
}
