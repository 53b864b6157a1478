FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && cp target/release/elmcast /usr/local/bin/elmcast

FROM debian:bookworm-slim
# curl is for the health check, and Postgres for running without DATABASE_URL.
# Debian's archive drops superseded versions, so pinning them would break the build.
# hadolint ignore=DL3008
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.d/elmcast.conf \
    && apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl postgresql \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home elmcast \
    && install -d -o elmcast -g elmcast /var/lib/elmcast
COPY --from=build /usr/local/bin/elmcast /usr/local/bin/elmcast

USER 10001:10001
ENV ELMCAST_LISTEN=0.0.0.0:8080 ELMCAST_DATA_DIR=/var/lib/elmcast
VOLUME /var/lib/elmcast
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["curl", "--fail", "--silent", "--output", "/dev/null", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["elmcast"]
CMD ["serve"]
