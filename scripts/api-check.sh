#!/usr/bin/env bash
# Checks the service against its own OpenAPI document, on loopback and with a fresh database:
# a generated Python client must run the quick start, and Schemathesis must find no 5xx and no
# answer outside the schema.
#
#   scripts/api-check.sh [PATH_TO_ELMCAST]
#
# Needs Python 3 with venv, curl, and Postgres's programs. The tools are installed in TOOLS.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
elmcast=$(realpath "${1:-$root/target/debug/elmcast}")
tools=${TOOLS:-$root/target/api-check}
key=api-check

[ -x "$tools/bin/pip" ] || python3 -m venv "$tools"
"$tools/bin/pip" install --quiet --disable-pip-version-check \
  schemathesis==4.32.5 hypothesis==6.177.1 openapi-python-client==0.29.1
export PATH=$tools/bin:$PATH

work=$(mktemp -d)
# As root, Postgres runs as another user, who must be able to reach its directory.
chmod 755 "$work"
cd "$work"
# A generated request may name a zone. Its sources are then an empty folder.
mkdir sources
python -u -m http.server 0 --bind 127.0.0.1 --directory sources >sources.log 2>&1 &
sources=$!
until ELMCAST_SOURCES_URL=$(grep -o 'http://127.0.0.1:[0-9]*' sources.log); do
  kill -0 $sources
  sleep 0.1
done
export ELMCAST_SOURCES_URL
env -u DATABASE_URL -u RUST_LOG ELMCAST_LISTEN=127.0.0.1:0 ELMCAST_DATA_DIR="$work/data" \
  ELMCAST_POSTGRES=installed ELMCAST_API_KEYS=$key "$elmcast" serve >log 2>&1 &
server=$!
trap 'kill $sources $server 2>/dev/null && wait $server; rm -rf "$work"' EXIT

for attempt in $(seq 120); do
  url=$(grep -o 'listening on http://[0-9.:]*' log | cut -d ' ' -f 3) &&
    curl --silent --fail --output /dev/null "$url/readyz" && break
  [ "$attempt" -lt 120 ] || { cat log; exit 1; }
  sleep 0.5
done

echo 'content_type_overrides: {application/openmetrics-text: text/plain}' >client.yaml
openapi-python-client generate --url "$url/openapi.json" --config client.yaml --meta none \
  --fail-on-warning
PYTHONPATH=$work python "$root/scripts/client_quick_start.py" "$url" $key

# Made-up ids find nothing, so the routes below a market or a backtest are given real ones.
call() { curl --silent --show-error --fail --oauth2-bearer $key "$url$1" "${@:2}"; }
for market in sample spare; do
  call /markets/$market -X PUT -d '{"timezone": "Europe/Berlin", "horizon": "2d"}' >/dev/null
done
call /markets/sample/observations --data-binary "@$root/examples/synthetic-market.csv" >/dev/null
backtest=$(call /markets/sample/backtests -d '{}' |
  python -c 'import json, sys; print(json.load(sys.stdin)["id"])')
for attempt in $(seq 120); do
  call /markets/sample/forecast >/dev/null 2>&1 &&
    call "/backtests/$backtest/points" >/dev/null 2>&1 && break
  [ "$attempt" -lt 120 ] || { cat log; exit 1; }
  sleep 0.5
done

cat >schemathesis.toml <<END
[[operations]]
include-path-regex = '^/markets/[{]id[}]/'
parameters = { "path.id" = "sample" }

[[operations]]
include-path-regex = '^/(backtests|jobs)/[{]id[}]'
parameters = { "path.id" = "$backtest" }

# Otherwise it learns the sample's id from GET /markets, and deletes it.
[[operations]]
include-name = "DELETE /markets/{id}"
parameters = { "path.id" = "spare" }

# A market that is not fitted yet answers these with 503 and Retry-After, by design.
[[operations]]
include-path-regex = '^/markets/[{]id[}]/(forecast|intervals)$'
checks.not_a_server_error.expected-statuses = ["2xx", "3xx", "4xx", "503"]
END
schemathesis run "$url/openapi.json" --header "Authorization: Bearer $key" \
  --checks not_a_server_error,status_code_conformance,content_type_conformance \
  --checks response_headers_conformance,response_schema_conformance \
  --seed 1 --max-examples 40 --generation-database none --suppress-health-check all \
  --max-redirects 0 --request-timeout 60 --no-color
