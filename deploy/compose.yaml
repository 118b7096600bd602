# export POSTGRES_PASSWORD=$(openssl rand -hex 24)   # keep it: the database remembers the first
# docker compose -f deploy/compose.yaml up --build
name: strikebook

x-strikebook: &strikebook
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-database: &database
  STRIKEBOOK_DATABASE_URL: postgresql://strikebook:${POSTGRES_PASSWORD:?set it first}@postgres/strikebook

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: strikebook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it first}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, strikebook]
      interval: 2s
      retries: 30

  # One node. For a cluster, remove this service and set the worker's address.
  temporal:
    <<: *strikebook
    entrypoint: [temporal, server, start-dev, --headless]
    command: [--ip, 0.0.0.0, --db-filename, /data/temporal/temporal.db, --namespace, auctions]
    environment:
      TEMPORAL_VERSION_CHECK_DISABLED: "1"
    volumes: ["temporal:/data/temporal"]
    healthcheck:
      test: [CMD, temporal, operator, cluster, health]
      interval: 5s
      retries: 30

  init:
    <<: *strikebook
    command: [init]
    restart: "no"
    environment: *database
    volumes: ["signing:/data/signing"]
    depends_on:
      postgres: { condition: service_healthy }

  # It has no sealing keys, and needs no Temporal to take a bid.
  web:
    <<: *strikebook
    command: [serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    environment: *database
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["signing:/data/signing:ro", "documents:/data/documents"]
    depends_on:
      init: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s

  worker:
    <<: *strikebook
    command: [worker]
    environment:
      <<: *database
      STRIKEBOOK_TEMPORAL_ADDRESS: temporal:7233
      STRIKEBOOK_TEMPORAL_NAMESPACE: auctions
    volumes: ["signing:/data/signing:ro", "sealing:/data/sealing", "documents:/data/documents:ro"]
    depends_on:
      init: { condition: service_completed_successfully }
      temporal: { condition: service_healthy }

volumes:
  postgres:
  temporal:
  signing:
  sealing:
  documents:
