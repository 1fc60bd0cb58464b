-- Puts the results into index.qmd. An include would be read before they are made, and then cached.
function Div(div)
  if div.identifier == "finprev-overview" then
    local file = assert(io.open(quarto.project.directory .. "/.finprev/quarto/overview.md", "rb"))
    local text = file:read("a")
    file:close()
    return pandoc.read(text, "markdown").blocks
  end
end
