-- Chooses all that a script can reach, and makes that the environment of whatever is compiled from now on.
local sandbox, host = ...
local globals, readOnly = sandbox.globals, sandbox.readOnly
local error, type = error, type

for name in ('assert collectgarbage error gcinfo ipairs rawequal select tostring type unpack xpcall _VERSION'):gmatch('%S+') do
  globals[name] = _G[name]
end

local version, versionNumber, hasClock = host.server.version()
local constants = {
  LOG_DEBUG = 0, LOG_VERBOSE = 1, LOG_NOTICE = 2, LOG_WARNING = 3,
  REPL_NONE = 0, REPL_AOF = 1, REPL_SLAVE = 2, REPL_REPLICA = 2, REPL_ALL = 3,
}
if versionNumber >= 0x070000 then constants.REDIS_VERSION, constants.REDIS_VERSION_NUM = version, versionNumber end
constants.SERVER_NAME, constants.VALKEY_VERSION, constants.VALKEY_VERSION_NUM = host.server.valkey()
for name, value in pairs(constants) do host.redis[name], host.loading[name] = value, value end

local libraries = {
  coroutine = coroutine, math = math, string = string, table = table,
  redis = host.redis, bit = host.bit, cjson = host.cjson.new(), cmsgpack = host.cmsgpack, struct = host.struct,
  os = hasClock and { clock = host.server.clock } or nil,
}
if versionNumber < 0x080200 then libraries.cjson.decode_array_with_array_mt = nil end
for name, library in pairs(libraries) do globals[name] = readOnly(library) end
if constants.SERVER_NAME then globals.server = globals.redis end
getmetatable('').__metatable = readOnly({ __index = globals.string })

local function refuseMissing(_, name)
  if type(name) ~= 'string' and type(name) ~= 'number' then
    error('Second argument to luaProtectedTableError must be a string or number', 2)
  end
  error("Script attempted to access nonexistent global variable '" .. name .. "'", 2)
end

local strict = { __index = refuseMissing, __metatable = readOnly({ __index = refuseMissing }) }
local whileLoading = setmetatable({ redis = readOnly(setmetatable(host.loading, strict)) }, strict)
if constants.SERVER_NAME then whileLoading.server = whileLoading.redis end
local environment, rules = readOnly(setmetatable(globals, strict))
globals._G = environment
setfenv(0, environment)

-- While a library of functions loads, it sees only what it needs to register them.
function sandbox.setLoading(isLoading)
  rules.__index = isLoading and whileLoading or globals
end
