# export POSTGRES_PASSWORD=$(openssl rand -hex 24)   # keep it: the database remembers the first
# export TEMPORAL_POSTGRES_PASSWORD=$(openssl rand -hex 24)   # likewise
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

  # Temporal, after https://docs.temporal.io/self-hosted-guide/small-deployment. For a cluster,
  # remove these four services and set the worker's address. Its database is apart from the
  # ledger's, so that it holds no password to the ledger.
  temporal-postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: &temporal-password ${TEMPORAL_POSTGRES_PASSWORD:?set it first}
    volumes: ["temporal-postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 2s
      retries: 30

  temporal-schema:
    image: &temporal-tools temporalio/admin-tools:1.31.0
    environment:
      SQL_PASSWORD: *temporal-password
    entrypoint: [/bin/sh, -euc]
    command:
      - |
        prepare() {
          tool="temporal-sql-tool --plugin postgres12 --ep temporal-postgres -p 5432 -u temporal --db $$1"
          $$tool create
          $$tool setup-schema -v 0.0
          $$tool update-schema -d "/etc/temporal/schema/postgresql/v12/$$2/versioned"
        }
        prepare temporal temporal
        prepare temporal_visibility visibility
    depends_on:
      temporal-postgres: { condition: service_healthy }

  # Upgrade it with its tools, one minor version at a time.
  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: temporal-postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *temporal-password
      BIND_ON_IP: 0.0.0.0
      NUM_HISTORY_SHARDS: "512" # it cannot be changed after the first start
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/config/dynamicconfig/defaults.yaml
      TEMPORAL_VERSION_CHECK_DISABLED: "1"
    configs:
      - { source: temporal-defaults, target: /etc/temporal/config/dynamicconfig/defaults.yaml }
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD, nc, -z, localhost, "7233"]
      interval: 5s
      retries: 60

  temporal-namespace:
    image: *temporal-tools
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    entrypoint: [/bin/sh, -euc]
    command:
      - |
        for try in $$(seq 60); do
          temporal operator namespace describe --namespace auctions && exit
          temporal operator namespace create --namespace auctions --retention 30d || true
          sleep 2
        done
        exit 1
    depends_on:
      temporal: { condition: service_healthy }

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
      temporal-namespace: { condition: service_completed_successfully }

configs:
  temporal-defaults: { content: "{}" }

volumes:
  postgres:
  temporal-postgres:
  signing:
  sealing:
  documents:
