require 'json'
require 'redis'

client = Redis.new(JSON.parse(ARGV[0], symbolize_names: true))
client.set('greeting', 'grüß dich', ex: 60)
client.hset('user', 'name', 'Ada')
client.zadd('scores', 1.5, 'Ada')
client.rpush('jobs', 'first')

puts JSON.generate(
  greeting: client.get('greeting'),
  missing: client.get('missing'),
  user: client.hgetall('user'),
  score: client.zscore('scores', 'Ada'),
  job: client.blpop('jobs', timeout: 1),
  transaction: client.multi { |queued| 2.times { queued.incr('count') } },
  script: client.eval('return ARGV[1] * 2', argv: [21]),
  keys: client.scan_each.to_a,
  role: client.info['role']
)
