#!/usr/bin/env bash
# Builds both targets of the Dockerfile and runs them, with no Docker engine and no image registry.
# Run it as root on Debian, with: apt-get install buildah podman runc debootstrap openssl
# The base image is made once and kept. `buildah rmi localhost/resplet-base` removes it.
set -euo pipefail
cd "$(dirname "$0")/.."
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker

readonly base=localhost/resplet-base name=resplet-check-$$
readonly plain=localhost/$name:resplet stand_in=localhost/$name:redis
# Podman's defaults ask for higher limits than a build machine may have.
readonly limits=(--ulimit nofile=1024:1024 --ulimit nproc=1024:1024)

# Unlike the default runtime, runc works under every layout of cgroups.
podman() { command podman --runtime runc --log-level fatal "$@"; }

fail() {
  echo "FAILED: $*" >&2
  podman logs "$name" >&2 || true
  exit 1
}

expect() { # what, wanted as a pattern, found
  [[ $3 == $2 ]] || fail "$1: wanted '$2', found '$3'"
  echo "ok: $1"
}

clean_up() {
  set +e
  podman rm --force --volumes --time 0 "$name"
  buildah rm "$name"
  buildah rmi "$plain" "$stand_in"
  rm -rf --one-file-system "$work"
} &>/dev/null

# Debian, with the Node and npm that are on the PATH, and npm's registry and certificates.
make_base() {
  local root=$work/root certificates
  debootstrap --variant=minbase --include=libatomic1 "$(. /etc/os-release && echo "$VERSION_CODENAME")" "$root" >"$work/log"
  rm "$root"/var/cache/apt/archives/*.deb
  mkdir -p "$root"/usr/local/{etc,lib/node_modules}
  cp "$(node -p process.execPath)" "$root/usr/local/bin/node"
  cp -r "$(dirname "$(readlink -f "$(command -v npm)")")/.." "$root/usr/local/lib/node_modules/npm"
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  echo "registry=$(npm config get registry)" >"$root/usr/local/etc/npmrc"
  certificates=$(npm config get cafile)
  [[ -f $certificates ]] || certificates=${NODE_EXTRA_CA_CERTS:-}
  if [[ -f $certificates ]]; then
    cp "$certificates" "$root/usr/local/etc/npm-ca.pem"
    echo cafile=/usr/local/etc/npm-ca.pem >>"$root/usr/local/etc/npmrc"
  fi
  buildah from --name "$name" scratch
  buildah add --quiet "$name" "$root" /
  buildah config --env PATH=/usr/local/bin:/usr/bin:/bin "$name"
  buildah commit --quiet --rm "$name" "$base"
}

# The image listens on every address, so its network has nothing but loopback.
container() { podman run --network none --pull never "${limits[@]}" "$@"; }
once() { container --rm --no-healthcheck "$@" 2>&1 || echo "exit $?"; }
inside() { podman exec "$name" sh -c "$1" 2>&1 || echo "exit $?"; }
# A server that was bound to 127.0.0.1 alone would not answer on this address.
cli() { inside "redis-cli -h 127.0.0.2 --no-auth-warning $*"; }
setting() { cli config get "$1" | tail -n 1; }
health() { if podman healthcheck run "$name" &>/dev/null; then echo healthy; else echo unhealthy; fi; }
logs() { podman logs "$name" 2>&1; }
server_user() { inside "awk '/^Uid/ { print \$2 }' /proc/$(cli info server | grep -oP 'process_id:\K\d+')/status"; }

start() {
  container --detach --name "$name" --health-interval disable "$@" >/dev/null
  for _ in {1..300}; do
    [[ $(logs) != *'* Ready to accept connections'* ]] || return 0
    sleep 0.1
  done
  fail 'the server did not start'
}

remove() { podman rm --force --volumes --time 0 "$name" >/dev/null; }

stop() {
  podman stop --time 3 "$name" >/dev/null
  expect 'SIGTERM stops it promptly, with status 0' 0 "$(podman inspect --format '{{.State.ExitCode}}' "$name")"
  remove
}

check_both() {
  local image=$1
  echo "== ${image##*:}"
  expect 'it exposes 6379' '*6379/tcp*' "$(podman inspect --format '{{.Config.ExposedPorts}}' "$image")"
  expect 'it holds no sources' 'LICENSE dist node_modules package.json' "$(once "$image" ls /app | xargs)"
  expect 'it holds no development packages' 'redis-errors redis-parser' "$(once "$image" sh -c 'ls -d /app/node_modules/*/package.json' | cut -d/ -f4 | xargs)"
  for program in redis-server valkey-server; do
    expect "$program gives Redis's version line" 'Redis server v=7.2.0 *' "$(once "$image" $program --version)"
  done
  expect 'valkey-cli is there' 'valkey-cli 7.2.0' "$(once "$image" valkey-cli --version)"
  expect 'ping fails with no server' 'resplet: No PONG*exit 1' "$(once "$image" ping)"
  expect 'redis-cli fails with no server' 'Could not connect*exit 1' "$(once "$image" redis-cli -h 127.0.0.1 ping)"

  start --env REDIS_PASSWORD=x --env REDIS_ARGS=x "$image"
  expect 'the server is process 1' '*process_id:1[!0-9]*' "$(cli info server)"
  expect 'it runs as user 1000' 1000 "$(server_user)"
  expect 'protected mode is off' no "$(setting protected-mode)"
  expect 'Lua runs' 42 "$(cli eval "'return 6 * 7'" 0)"
  expect 'redis-cli ping' PONG "$(inside 'redis-cli ping')"
  expect 'redis-cli --raw incr ping' 1 "$(inside 'redis-cli --raw incr ping')"
  expect "other images' variables get a notice" '*REDIS_PASSWORD*RESPLET_PASSWORD*REDIS_ARGS*command*' "$(logs)"
  expect 'the health check passes' healthy "$(health)"
  stop

  start --env PW='p w' "$image" sh -c 'redis-server --requirepass "$PW"'
  expect 'sh -c starts a server with a password' 'NOAUTH*' "$(cli ping)"
  expect 'redis-cli -a, through grep' PONG "$(inside 'redis-cli -a "$PW" ping 2>/dev/null | grep PONG')"
  expect 'that server is not root either' '1000' "$(inside 'cat /proc/[0-9]*/status' | grep -A9 -P '^Name:\s(node|MainThread)' | awk '/^Uid/ { print $2 }')"
  expect 'the health check passes without knowing the password' healthy "$(health)"
  remove

  for words in "redis-server /etc/redis/redis.conf" /etc/redis/redis.conf /etc/redis/settings; do
    start --volume "$work/redis.conf:${words##* }:ro" "$image" $words
    expect "$words is read" '*67108864' "$(cli -p 7000 config get maxmemory)"
    expect 'the health check follows its port' healthy "$(health)"
    stop
  done

  start --env RESPLET_PASSWORD=secret "$image" --port 0 --unixsocket /tmp/redis.sock
  expect 'the health check follows a socket, with RESPLET_PASSWORD' PONG "$(inside 'resplet ping')"
  stop

  start --volume "$work/tls:/tls:ro" "$image" --port 0 --tls-port 6380 --tls-cert-file /tls/crt --tls-key-file /tls/key \
    --tls-ca-cert-file /tls/crt
  expect 'the health check follows TLS' healthy "$(health)"
  stop

  start "$image" cluster --primaries 3 --replicas 1 --port 7000 --cluster-announce-ip 127.0.0.1
  expect 'a cluster redirects a client to another node' OK "$(cli -c -p 7005 set b v)"
  expect 'the health check finds its first node' healthy "$(health)"
  stop

  start --user 4321 --read-only --read-only-tmpfs=false "$image" --port 7001 --appendonly yes
  expect 'it takes a write as another user, on a read-only file system' OK "$(cli -p 7001 set k v)"
  expect 'the health check follows it there' healthy "$(health)"
  stop
}

((EUID == 0)) || fail 'run this as root'
for tool in buildah podman runc debootstrap openssl node npm; do
  type -P "$tool" >/dev/null || fail "$tool is not installed"
done
work=$(mktemp -d)
trap clean_up EXIT

buildah inspect --type image "$base" &>/dev/null || make_base
buildah bud --quiet --layers --pull-never --build-arg "BASE_IMAGE=$base" --tag "$plain" .
buildah bud --quiet --layers --pull-never --build-arg "BASE_IMAGE=$base" --tag "$stand_in" --target redis .

printf 'port 7000\nmaxmemory 64mb\n' >"$work/redis.conf"
install -d "$work/tls" "$work/data"
openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=redis -keyout "$work/tls/key" -out "$work/tls/crt" 2>/dev/null
chmod a+r "$work/tls/key"
readonly volume=(--volume "$work/data:/data")

check_both "$plain"
expect 'a root-owned volume gets an error with the cure' '*/data*chown -R 1000 /data*exit 1' \
  "$(once "${volume[@]}" "$plain" --appendonly yes)"
start "$plain"
expect 'it has no save points' '' "$(cli --raw config get save | sed -n 2p)"
stop

check_both "$stand_in"
start "${volume[@]}" "$stand_in"
expect "it has Redis's save points" '3600 1 300 100 60 10000' "$(setting save)"
expect 'it takes a write' OK "$(cli set kept yes)"
stop
start "${volume[@]}" "$stand_in" redis-server
expect 'a root-owned volume keeps a key across a restart, with no flags' yes "$(cli get kept)"
stop
start "${volume[@]}" "$stand_in" redis-server --save ''
expect 'a server that loads a dump and will not save says so' '*dump.rdb*will not be saved*' "$(logs)"
stop
start --volume "$work/data:/data:ro" "$stand_in"
expect 'it starts on a read-only volume' yes "$(cli get kept)"
stop

echo 'Both images work.'
