# Needs POSTGRES_PASSWORD and ELMCAST_API_KEYS, in the environment or in .env.
# See docs/deployment.md.
x-elmcast: &elmcast
  build: .
  image: elmcast
  pull_policy: build
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 20s
  depends_on:
    postgres:
      condition: service_healthy

# The password stays out of the URL, where some characters would need escaping.
x-database: &database
  DATABASE_URL: postgres://elmcast@postgres/elmcast
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random secret}

# A variable without a value is optional, and passed on if it is set. See docs/feeds.md.
x-sources: &sources
  ELMCAST_ENTSOE_TOKEN:
  ELMCAST_OPEN_METEO_KEY:
  ELMCAST_OPEN_METEO_URL:
  ELMCAST_SOURCES_URL:

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: elmcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long random secret}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which is closed while the image initialises its database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, elmcast]
      interval: 2s
      retries: 30

  api:
    <<: *elmcast
    command: [serve, --no-worker]
    environment:
      <<: [*database, *sources]
      ELMCAST_ZONES: # such as DE-LU,NL
      ELMCAST_API_KEYS: ${ELMCAST_API_KEYS:?set it to a long random secret}
      ELMCAST_READ_KEYS:
    ports:
      - "127.0.0.1:8080:8080"

  # docker compose up --scale worker=3
  worker:
    <<: *elmcast
    command: [worker]
    environment:
      <<: [*database, *sources]
    healthcheck:
      disable: true # A worker listens on no port.

volumes:
  postgres:
