# Baton with Temporal's production server, on one machine. Every port is bound to loopback.
name: baton

x-postgres-password: &postgres-password ${POSTGRES_PASSWORD:-baton}

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 30
  start_period: 20s

x-baton: &baton
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 50s
  depends_on:
    postgres: { condition: service_healthy }
    temporal-namespace: { condition: service_completed_successfully }
  volumes: [baton:/data]
  environment:
    DATABASE_URL: postgres://baton:${POSTGRES_PASSWORD:-baton}@postgres:5432/baton
    TEMPORAL_ADDRESS: temporal:7233
    KAFKA_BROKERS: kafka:19092
    BATON_ADMIN_KEY: ${BATON_ADMIN_KEY:-}
    BATON_TEMPORAL_UI_URL: http://127.0.0.1:8233
    BATON_WORKER_PORT: '7801'

services:
  postgres:
    image: postgres:18.0
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: baton
      POSTGRES_PASSWORD: *postgres-password
    volumes: [postgres:/var/lib/postgresql]
    healthcheck:
      <<: *health
      # Over TCP, which the image opens only once it has finished setting up.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, baton]

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_HOST: postgres
      SQL_PORT: '5432'
      SQL_USER: baton
      SQL_PASSWORD: *postgres-password
    volumes: [./docker/temporal-schema.sh:/temporal-schema.sh:ro]
    entrypoint: [sh, /temporal-schema.sh]

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      DB_PORT: '5432'
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: baton
      POSTGRES_PWD: *postgres-password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/settings.yaml
    volumes: [./docker/temporal-settings.yaml:/etc/temporal/settings.yaml:ro]
    ports: ['127.0.0.1:7233:7233']
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, '7233']

  temporal-namespace:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    entrypoint:
      - sh
      - -c
      - >-
        until temporal operator namespace describe --namespace default;
        do temporal operator namespace create --namespace default --retention 7d; sleep 2; done

  temporal-ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal: { condition: service_healthy }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports: ['127.0.0.1:8233:8080']
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, '8080']

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,NETWORK://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,NETWORK://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,NETWORK:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: NETWORK
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: [kafka:/var/lib/kafka/data]
    ports: ['127.0.0.1:9092:9092']
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, '19092']

  worker:
    <<: *baton
    command: [worker]
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "fetch('http://127.0.0.1:7801/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]

  api:
    <<: *baton
    command: [serve]
    ports: ['127.0.0.1:7800:7800']
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "fetch('http://127.0.0.1:7800/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]

volumes:
  baton:
  kafka:
  postgres:
