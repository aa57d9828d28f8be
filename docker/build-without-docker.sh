#!/usr/bin/env bash
# Build the root Dockerfile and serve a request from the image, with no Docker engine and no image
# registry. Run it as root on Debian, with buildah, debootstrap and curl installed.
# Everything is built in a temporary folder and removed afterwards.
set -euo pipefail
cd "$(dirname "$0")/.."

for tool in buildah debootstrap curl python3; do
    command -v "$tool" >/dev/null || { echo "$tool is not installed" >&2; exit 2; }
done

export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
work=$(mktemp -d)
chmod 755 "$work"
server=
trap '[ -z "$server" ] || kill "$server" 2>/dev/null; wait; rm -rf --one-file-system "$work"' EXIT
buildah() { command buildah --root "$work/storage" --runroot "$work/run" "$@"; }

echo "== Base image"
debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates \
    bookworm "$work/base" >"$work/debootstrap.log" || { tail "$work/debootstrap.log"; exit 1; }
rm -f "$work"/base/var/cache/apt/archives/*.deb
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/base" /
buildah commit --quiet --rm "$base" localhost/starg-base

echo "== Service image"
# The Docker format keeps the health check. The certificates are mounted, and stay out of the image.
buildah bud --format docker --pull-never --build-arg BASE_IMAGE=localhost/starg-base \
    --volume /etc/ssl/certs/ca-certificates.crt:/etc/ssl/certs/ca-certificates.crt:ro \
    --tag localhost/starg .
container=$(buildah from --pull-never localhost/starg)

# Reads a list from the image's own configuration, so that what runs here is what Docker would run.
configured() {
    buildah inspect --type image localhost/starg | python3 -c "
import json, sys
config = json.load(sys.stdin)['Docker']['config']
print(*$1, sep='\n')"
}
mapfile -t start < <(configured "config['Entrypoint'] + config['Cmd']")
mapfile -t health < <(configured "config['Healthcheck']['Test'][1:]")

echo "== Checks"
[ "$(buildah run "$container" -- id -u)" != 0 ] || { echo "the image runs as root" >&2; exit 1; }
buildah run "$container" -- python3 -c "
from importlib.util import find_spec
assert not find_spec('torch') and not find_spec('matminer'), 'the image holds torch or matminer'"
if buildah run "$container" -- "${health[@]}" 2>/dev/null; then
    echo "something already serves on port 8000" >&2
    exit 1
fi

# A chroot shares the host's network, so the service is kept to loopback.
buildah run "$container" -- sh -c 'echo $$; exec "$@"' sh "${start[@]}" --host 127.0.0.1 >"$work/pid" &
running=$!
for _ in $(seq 120); do
    curl --silent --fail --noproxy '*' http://127.0.0.1:8000/readyz >/dev/null && break
    sleep 1
done
server=$(cat "$work/pid")
buildah run "$container" -- "${health[@]}"
curl --silent --show-error --fail --noproxy '*' http://127.0.0.1:8000/ >/dev/null
curl --silent --show-error --fail --noproxy '*' http://127.0.0.1:8000/v1/enforce \
    -H 'Content-Type: application/json' -d @examples/silicon.json | python3 -c "
import json, sys
result = json.load(sys.stdin)
print(result['status'], result['symmetry']['point_group'], result['standard']['constants'])
assert result['symmetry']['point_group'] == 'm-3m'
assert abs(result['standard']['constants']['C11'] - 166) < 1e-9"
kill -TERM "$server"
server=
wait "$running"
buildah images localhost/starg
echo "The image served a request as a non-root user, passed its health check and stopped cleanly."
