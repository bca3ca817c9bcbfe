-- Sends the body that the runner gives after `--`.
function init(args)
  wrk.method = "POST"
  wrk.body = args[1]
end
