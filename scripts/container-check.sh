#!/usr/bin/env bash
# Builds the Dockerfile and starts docker-compose.yml under podman. It then uploads, forecasts,
# restarts, and looks for its data again.
#
#   sudo scripts/container-check.sh
#
# No image is pulled. The three base images get stand-ins, made from Debian's packages and this
# machine's Rust 1.95. Needs podman, podman-compose, netavark, aardvark-dns, catatonit, runc,
# mmdebstrap and curl, and port 8080. Images are kept in STORE, so a second run builds less.
# OPT_LEVEL=0 builds a slow program quickly.
set -euo pipefail
shopt -s inherit_errexit

root=$(cd "$(dirname "$0")/.." && pwd)
store=${STORE:-$root/target/containers}
mkdir -p "$store"
cd "$store"

cat >storage.conf <<END
[storage]
driver = "vfs"
graphroot = "$store/graph"
runroot = "/run/elmcast-container-check"
END
cat >containers.conf <<END
[containers]
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
pull_policy = "never"
[network]
network_backend = "netavark"
END
export CONTAINERS_STORAGE_CONF=$store/storage.conf CONTAINERS_CONF=$store/containers.conf

# stand_in IMAGE PACKAGES HOOK [PODMAN IMPORT OPTIONS]
stand_in() {
  podman image exists "docker.io/library/$1" && return
  mmdebstrap --quiet --variant=minbase --include="$2" --customize-hook="$3" \
    --aptopt='Acquire::Check-Valid-Until "false"' bookworm - |
    podman import --quiet "${@:4}" - "docker.io/library/$1"
}
path=/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin
stand_in debian:bookworm-slim passwd true --change "ENV PATH=$path"
stand_in postgres:17 postgresql \
  "install $root/scripts/containers/postgres-entrypoint.sh \"\$1/usr/local/bin/entrypoint\"" \
  --change "ENV PATH=/usr/lib/postgresql/15/bin:$path" --change 'ENTRYPOINT ["entrypoint"]' \
  --change 'STOPSIGNAL SIGINT'
# The crates come along, so that the build needs no registry.
cargo vendor --quiet --locked --manifest-path "$root/Cargo.toml" rust/vendor >/dev/null
printf '[source.crates-io]\nreplace-with = "vendor"\n[source.vendor]\ndirectory = "/opt/rust/vendor"\n' >rust/config.toml
rust=$(rustc +1.95.0 --print sysroot)
stand_in rust:1.95-bookworm gcc,libc6-dev \
  "cp -a $store/rust \"\$1/opt\" && cp -a $rust/bin $rust/lib \"\$1/usr/local\"" \
  --change "ENV PATH=$path" --change 'ENV CARGO_HOME=/opt/rust' \
  --change "ENV CARGO_PROFILE_RELEASE_OPT_LEVEL=${OPT_LEVEL:-3}"

podman build --format docker --network host --pull-never --layers=false --tag elmcast "$root"

key=container-check
export POSTGRES_PASSWORD='p@ss/word: #1' ELMCAST_API_KEYS=$key
# Nothing is fetched, as no market names a zone. If one did, it would stay within its container.
export ELMCAST_ZONES='' ELMCAST_SOURCES_URL=http://127.0.0.1:8080
compose() { podman-compose --project-name elmcast-check --file "$root/docker-compose.yml" "$@" >>compose.log 2>&1; }
call() {
  curl --silent --show-error --fail --noproxy '*' --retry 120 --retry-delay 1 --retry-all-errors \
    --oauth2-bearer $key "http://127.0.0.1:8080$1" "${@:2}" 2>>curl.log
}
fill() {
  call /markets/sample -X PUT -d '{"timezone": "Europe/Berlin"}' >/dev/null
  call /markets/sample/observations --data-binary "@$root/examples/synthetic-market.csv" >/dev/null
  call /markets/sample/intervals -H 'Accept: text/csv'
}
clean_up() {
  compose down --volumes || true
  podman rm --force --volumes --ignore elmcast-alone >/dev/null
}
trap clean_up EXIT

echo 'Compose: a server, an API and a worker'
compose up --detach --no-build
before=$(fill)
podman healthcheck run elmcast-check_api_1
compose down
compose up --detach --no-build
[ "$(call /markets/sample/intervals -H 'Accept: text/csv')" = "$before" ]
compose down --volumes

echo 'The image alone, with its own Postgres'
podman run --detach --name elmcast-alone --publish 127.0.0.1:8080:8080 --env ELMCAST_API_KEYS \
  --env ELMCAST_SOURCES_URL elmcast >/dev/null
[ "$(fill)" = "$before" ]
podman kill elmcast-alone >/dev/null
podman wait elmcast-alone >/dev/null
podman start elmcast-alone >/dev/null
[ "$(call /markets/sample/intervals -H 'Accept: text/csv')" = "$before" ]
echo "Both found their $(($(wc -l <<<"$before") - 1)) forecast values again."
