/**
 * Runs once in a new engine, with the host's libraries as its argument. Scripts get an empty table as their globals,
 * which reads through to a fixed set and refuses writes; the libraries are wrapped in the same way.
 * It returns the real globals, the error handler, and a switch to what a library sees while it loads.
 */
export const SANDBOX = `
local host = ...
local type, error, select, unpack, pairs, tostring, tonumber = type, error, select, unpack, pairs, tostring, tonumber
local rawset, rawget, setmetatable, pcall, loadstring = rawset, rawget, setmetatable, pcall, loadstring
local getinfo, setfenv, format, gsub, byte, insert = debug.getinfo, setfenv, string.format, string.gsub, string.byte, table.insert

local contents, hiddenRules = {}, false
local function refuse() error('Attempt to modify a readonly table', 2) end
local function readonly(content)
  local view = {}
  local rules = { __index = content, __newindex = refuse }
  rules.__metatable = hiddenRules
  contents[view] = content
  return setmetatable(view, rules), rules
end
hiddenRules = readonly({})

local function writable(target)
  if contents[target] then error('Attempt to modify a readonly table', 0) end
  return target
end
function table.insert(target, ...) return insert(writable(target), ...) end

-- Lua counts instructions per coroutine, and these do much work in one, so they look at the time themselves.
local function timed(slow)
  return function(...)
    host.support.checkTime()
    return slow(...)
  end
end
coroutine.create, coroutine.wrap, table.sort = timed(coroutine.create), timed(coroutine.wrap), timed(table.sort)
collectgarbage, table.maxn = timed(collectgarbage), timed(table.maxn)

-- A pattern with k repeats can try about C(n + k, k) ways at each of n places. If that is vast, it is rehearsed.
local find, match, gmatch = string.find, string.match, string.gmatch
local function isRisky(subject, pattern, plain)
  if type(subject) ~= 'string' or type(pattern) ~= 'string' then return false end
  local ways = #subject * #pattern
  local repeats = plain and 0 or select(2, gsub(pattern, '[-*+?]', '')) + select(2, gsub(pattern, '%%[b1-9]', ''))
  for k = 1, repeats do ways = ways * (#subject + k) / (k + 1) end
  return ways > 1e8
end
local function rehearse(...) host.support.rehearse(...) end
function string.find(subject, pattern, start, plain)
  if isRisky(subject, pattern, plain) then rehearse(find, subject, pattern, start, plain) end
  return find(subject, pattern, start, plain)
end
function string.match(subject, pattern, start)
  if isRisky(subject, pattern) then rehearse(find, subject, pattern, start) end
  return match(subject, pattern, start)
end
function string.gmatch(subject, pattern)
  if isRisky(subject, pattern) then rehearse(gsub, subject, (gsub(pattern, '^%^', '%%^')), '') end
  return gmatch(subject, pattern)
end
function string.gsub(subject, pattern, replacement, limit)
  if isRisky(subject, pattern) then rehearse(gsub, subject, pattern, '', limit) end
  return gsub(subject, pattern, replacement, limit)
end
string.gfind = string.gmatch

-- C's integers have 32 bits in this engine, so wider ones are formatted by the host.
local function isWide(value)
  value = tonumber(value)
  return value and (value > 2147483647 or value < 0)
end
function string.format(pattern, ...)
  local count, needsHost = select('#', ...), false
  for i = 1, count do needsHost = needsHost or isWide((select(i, ...))) end
  if not needsHost or type(pattern) ~= 'string' then return format(pattern, ...) end
  local values, position = { ... }, 0
  pattern = gsub(pattern, '%%([-+ #0]*)(%d?%d?)(%.?%d?%d?)(.)', function(flags, width, precision, letter)
    if letter == '%' then return end
    position = position + 1
    if not (find(letter, '[diouxX]') and isWide(values[position])) then return end
    values[position] = host.support.integer(values[position], flags, width, precision, letter)
    return '%s'
  end)
  return format(pattern, unpack(values, 1, count))
end

local function withMessage(succeeded, first, ...)
  if not succeeded and type(first) == 'table' and type(first.err) == 'string' then return false, first.err end
  return succeeded, first, ...
end

local function loadText(source, name)
  if type(source) == 'string' and byte(source) == 27 then return nil, 'attempt to load a binary chunk' end
  return loadstring(source, name)
end

local globals = {
  pcall = function(...) return withMessage(pcall(...)) end,
  rawset = function(target, ...) return rawset(writable(target), ...) end,
  setmetatable = function(target, ...) return setmetatable(writable(target), ...) end,
  tonumber = function(...)
    local value = tonumber(...)
    if value ~= 4294967295 then return value end
    -- In another base, C stops counting here.
    local text, base = ...
    if (base or 10) == 10 then return value end
    value = 0
    for digit in gmatch(gsub(text, '^%s*0[xX]', ''), '%w') do value = value * base + tonumber(digit, base) end
    return value
  end,
  loadstring = loadText,
  load = function(reader, name)
    local pieces = {}
    for piece in reader do
      if piece == '' then break end
      pieces[#pieces + 1] = piece
    end
    return loadText(table.concat(pieces), name)
  end,
}
for name in ('assert collectgarbage error gcinfo getmetatable ipairs next pairs rawequal rawget select '
  .. 'tostring type unpack xpcall _VERSION'):gmatch('%S+') do
  globals[name] = _G[name]
end

local constants = { LOG_DEBUG = 0, LOG_VERBOSE = 1, LOG_NOTICE = 2, LOG_WARNING = 3, REDIS_VERSION = '7.2.0',
  REDIS_VERSION_NUM = 0x070200, REPL_NONE = 0, REPL_AOF = 1, REPL_SLAVE = 2, REPL_REPLICA = 2, REPL_ALL = 3 }
for name, value in pairs(constants) do host.redis[name], host.loading[name] = value, value end
host.cjson.null = host.cjson.decode('null')
for name, library in pairs({ coroutine = coroutine, math = math, string = string, table = table, redis = host.redis,
  bit = host.bit, cjson = host.cjson, cmsgpack = host.cmsgpack, struct = host.struct }) do
  globals[name] = readonly(library)
end
getmetatable('').__metatable = readonly({ __index = globals.string })

local strict = { __index = function(_, name)
  if type(name) ~= 'string' and type(name) ~= 'number' then error('Second argument to luaProtectedTableError must be a string or number', 2) end
  error("Script attempted to access nonexistent global variable '" .. name .. "'", 2)
end }
local whileLoading = setmetatable({ redis = readonly(setmetatable(host.loading, strict)) }, strict)
local environment, rules = readonly(setmetatable(globals, strict))
globals._G = environment
setfenv(0, environment)

local function describeError(problem)
  local message = type(problem) == 'table' and rawget(problem, 'err')
  if type(message) ~= 'string' then
    message = 'ERR ' .. (type(problem) == 'table' and 'unknown error' or tostring(problem))
  end
  for level = 2, 12 do
    local frame = getinfo(level, 'Sl')
    if frame and frame.currentline > 0 and frame.source ~= '=sandbox' then
      local place = frame.source .. ':' .. frame.currentline
      return { (gsub(message, '^ERR sandbox:%d+', function() return 'ERR ' .. place:sub(2) end)), place }
    end
  end
  return { message }
end

return { globals, describeError, function(isLoading) rules.__index = isLoading and whileLoading or globals end }
`;
