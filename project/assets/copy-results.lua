-- After a plain `quarto render`, put the files that `finprev build` made into the site.
-- They wait in _generated so that they can never overwrite a user's own results.csv.
for _, name in ipairs({ "results.csv", "latest.json", "build.json" }) do
  local source = io.open("_generated/" .. name, "rb")
  if source then
    local target = assert(io.open(os.getenv("QUARTO_PROJECT_OUTPUT_DIR") .. "/" .. name, "wb"))
    target:write(source:read("a"))
    target:close()
    source:close()
  end
end
