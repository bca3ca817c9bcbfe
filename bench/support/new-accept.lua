-- Gives every request an Accept header that the server has not seen lately.
local count = 0
local before, after

function init()
  wrk.headers["Accept"] = wrk.headers["Accept"] .. ",application/x-MARK;q=0.1"
  before, after = wrk.format():match("^(.*)MARK(.*)$")
end

function request()
  count = count + 1
  return before .. count .. after
end
