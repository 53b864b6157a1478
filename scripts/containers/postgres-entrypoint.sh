#!/usr/bin/env bash
# As much of the official Postgres image's behaviour as docker-compose.yml relies on.
set -euo pipefail

data=/var/lib/postgresql/data
if [ "$(id -u)" = 0 ]; then
  install -d -o postgres -m 700 "$data"
  install -d -o postgres /run/postgresql
  exec setpriv --reuid postgres --regid postgres --init-groups "$0"
fi
if [ ! -f "$data/PG_VERSION" ]; then
  initdb --pgdata "$data" --encoding UTF8 --username "$POSTGRES_USER" --pwfile <(echo "$POSTGRES_PASSWORD")
  echo "create database $POSTGRES_USER" | postgres --single -D "$data" postgres
  echo 'host all all all scram-sha-256' >>"$data/pg_hba.conf"
fi
exec postgres -D "$data" -c 'listen_addresses=*'
