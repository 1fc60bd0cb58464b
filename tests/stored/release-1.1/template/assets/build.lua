-- Quarto runs this before and after it renders, so that the site always has the current figures.
local windows = package.config:sub(1, 1) == "\\"
local quiet = windows and " >NUL 2>&1" or " >/dev/null 2>&1"
local commands = {
  "finprev",
  (windows and ".venv\\Scripts\\python" or ".venv/bin/python") .. " -m finprev",
  '"' .. (os.getenv("QUARTO_PYTHON") or (windows and "python" or "python3")) .. '" -m finprev',
}
for _, command in ipairs(commands) do
  if os.execute(command .. " --version" .. quiet) then
    os.exit(os.execute(command .. " quarto-hook") and 0 or 1)
  end
end
io.stderr:write("finprev was not found, so the figures cannot be brought up to date.\n")
io.stderr:write("Activate the environment that has it, and run `quarto render` or `finprev build`.\n")
os.exit(1)
