<?php
$target = json_decode($argv[1]);
$client = new Redis();
$client->connect($target->host, $target->port);
if (isset($target->password)) $client->auth($target->password);
if (isset($target->db)) $client->select($target->db);

$client->set('greeting', 'grüß dich', ['ex' => 60]);
$client->hSet('user', 'name', 'Ada');
$client->zAdd('scores', 1.5, 'Ada');
$client->rPush('jobs', 'first');

echo json_encode([
    'greeting' => $client->get('greeting'),
    'missing' => $client->get('missing') ?: null,
    'user' => $client->hGetAll('user'),
    'score' => $client->zScore('scores', 'Ada'),
    'job' => $client->blPop(['jobs'], 1),
    'transaction' => $client->multi()->incr('count')->incr('count')->exec(),
    'script' => $client->eval('return ARGV[1] * 2', [21]),
    'keys' => $client->keys('*'),
    'role' => $client->info()['role'],
]);
