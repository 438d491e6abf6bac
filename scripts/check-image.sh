#!/usr/bin/env bash
# Builds the Dockerfile and tries the image, with no Docker engine and no image registry.
# Run it as root on Debian, with: apt-get install buildah debootstrap iproute2 redis-tools
# The base image is made once and kept. `buildah rmi localhost/resplet-base` removes it.
set -euo pipefail
cd "$(dirname "$0")/.."
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker

readonly base=localhost/resplet-base name=resplet-check-$$
server='' runner=''

fail() {
  echo "FAILED: $*" >&2
  if [[ -f ${work:-}/log ]]; then cat "$work/log" >&2; fi
  exit 1
}

expect() { # what, wanted, found
  [[ $3 == "$2" ]] || fail "$1: wanted '$2', found '$3'"
  echo "ok: $1"
}

clean_up() {
  set +e
  [[ -z $server ]] || kill -KILL "$server"
  wait
  buildah rm "$name"
  buildah rmi "localhost/$name"
  ip netns delete "$name"
  rm -rf --one-file-system "$work"
} &>/dev/null

# Debian, with the Node and npm that are on the PATH, and npm's registry and certificates.
make_base() {
  local root=$work/root certificates
  debootstrap --variant=minbase "$(. /etc/os-release && echo "$VERSION_CODENAME")" "$root" >"$work/log"
  rm "$root"/var/cache/apt/archives/*.deb
  mkdir -p "$root"/usr/local/{etc,lib/node_modules}
  cp "$(node -p process.execPath)" "$root/usr/local/bin/node"
  cp -r "$(dirname "$(readlink -f "$(command -v npm)")")/.." "$root/usr/local/lib/node_modules/npm"
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  echo "registry=$(npm config get registry)" >"$root/usr/local/etc/npmrc"
  certificates=$(npm config get cafile)
  if [[ -f $certificates ]]; then
    cp "$certificates" "$root/usr/local/etc/npm-ca.pem"
    echo cafile=/usr/local/etc/npm-ca.pem >>"$root/usr/local/etc/npmrc"
  fi
  buildah from --name "$name" scratch
  buildah add --quiet "$name" "$root" /
  buildah config --env PATH=/usr/local/bin:/usr/bin:/bin "$name"
  buildah commit --quiet --rm "$name" "$base"
}

# The image listens on every address, so it runs in a network that has nothing but loopback.
isolated() { nsenter --net="/run/netns/$name" "$@"; }
in_container() { isolated buildah run --volume "$work/data:/data" --env "RESPLET_PASSWORD=${password:-}" "$name" -- "$@"; }
# A server that was bound to 127.0.0.1 alone would not answer on this address.
cli() { isolated redis-cli -h 127.0.0.2 --no-auth-warning "$@"; }
setting() { cli config get "$1" | tail -n 1; }
image_config() { buildah inspect --type image --format "{{with .Docker.Config}}$1{{end}}" "localhost/$name"; }
health() { if in_container "${health_check[@]}" &>/dev/null; then echo healthy; else echo unhealthy; fi; }

start() {
  in_container "${entrypoint[@]}" "$@" &>"$work/log" &
  runner=$!
  for _ in {1..300}; do
    server=$(isolated ss -Hltnp | grep -oPm1 'pid=\K\d+') && return
    sleep 0.1
  done
  fail 'the server did not start'
}

stop() {
  kill -TERM "$server"
  timeout 3 tail --pid="$server" --sleep-interval=0.05 -f /dev/null || fail 'still running 3 s after SIGTERM'
  local status=0
  wait "$runner" || status=$?
  server=''
  expect 'SIGTERM stops it promptly, with status 0' 0 "$status"
}

((EUID == 0)) || fail 'run this as root'
for tool in buildah debootstrap ip ss nsenter redis-cli node npm; do
  command -v "$tool" >/dev/null || fail "$tool is not installed"
done
work=$(mktemp -d)
trap clean_up EXIT

buildah inspect --type image "$base" &>/dev/null || make_base
buildah bud --pull-never --build-arg "BASE_IMAGE=$base" --tag "localhost/$name" .
buildah from --pull-never --name "$name" "localhost/$name"
ip netns add "$name"
isolated ip link set lo up
install -d -o 1000 -g 1000 "$work/data"

# `buildah run` ignores the entry point and the health check, so they are read from the image.
read -ra entrypoint <<<"$(image_config '{{range .Entrypoint}}{{.}} {{end}}')"
read -ra health_check <<<"$(image_config '{{range slice .Healthcheck.Test 1}}{{.}} {{end}}')"

expect 'it exposes 6379' 6379/tcp "$(image_config '{{range $port, $_ := .ExposedPorts}}{{$port}}{{end}}')"
expect 'it holds no sources' 'LICENSE dist node_modules package.json' "$(in_container ls /app | xargs)"
expect 'it holds no development packages' '' "$(in_container find /app/node_modules -name typescript -o -name vitest)"
expect 'its user owns /data' 1000 "$(buildah run "$name" -- stat -c %u /data)"
expect 'the health check fails with no server' unhealthy "$(health)"

start
expect 'redis-cli talks to it' PONG "$(cli ping)"
expect 'it does not run as root' 1000 "$(stat -c %u "/proc/$server")"
expect 'protected mode is off' no "$(setting protected-mode)"
expect 'Lua runs' 42 "$(cli eval 'return 6 * 7' 0)"
expect 'the health check passes' healthy "$(health)"
stop

start redis-server --appendonly yes --maxmemory 64mb
expect 'flags pass through, after a redis-server word' 67108864 "$(setting maxmemory)"
expect 'it takes a write' OK "$(cli set kept yes)"
stop

password=secret
start --appendonly yes
expect 'RESPLET_PASSWORD is demanded' 'NOAUTH Authentication required.' "$(cli get kept)"
expect 'the data in /data survives a restart' yes "$(cli -a secret get kept)"
expect 'the health check passes with that password' healthy "$(health)"
stop

password=''
start --requirepass other
expect '--requirepass works' PONG "$(cli -a other ping)"
expect 'the health check passes without knowing that password' healthy "$(health)"
stop

echo 'The image works.'
