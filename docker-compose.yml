# The production shape on one host. See docs/operations.md before you publish any port beyond loopback.
name: taskyard

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 30

x-taskyard: &taskyard
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  # The later file wins. An `environment` here would win over both.
  env_file:
    - path: deploy/defaults.env
    - path: .env
      required: false
  depends_on:
    temporal-namespace: { condition: service_completed_successfully }
    mongodb: { condition: service_healthy }
    s3: { condition: service_healthy }

services:
  api:
    <<: *taskyard
    command: [taskyard, api]
    ports: ['127.0.0.1:3000:3000']
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "fetch('http://127.0.0.1:3000/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]

  worker:
    <<: *taskyard
    command: [taskyard, worker]
    healthcheck:
      <<: *health
      test:
        - CMD
        - node
        - -e
        - "fetch('http://127.0.0.1:${TASKYARD_METRICS_PORT:-9464}/metrics').then((r) => process.exit(r.ok ? 0 : 1))"

  mongodb:
    # MongoDB 8 does not start on some Linux kernels from 6.19 on (SERVER-121912).
    image: mongo:7.0.41
    restart: unless-stopped
    command: [mongod, --replSet, rs, --bind_ip_all]
    volumes: [mongodb:/data/db]
    healthcheck:
      <<: *health
      # Change streams need a replica set, which the first check sets up.
      test:
        - CMD
        - mongosh
        - --quiet
        - --eval
        - |
          if (!db.hello().setName) rs.initiate({ _id: 'rs', members: [{ _id: 0, host: 'mongodb:27017' }] });
          quit(db.hello().isWritablePrimary ? 0 : 1);

  s3:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    stop_grace_period: 40s
    command:
      - mini
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=0.0.0.0
      - -bucket=${S3_BUCKET:-taskyard}
      - -s3.port=8333
      - -disableHttp
      - -master.telemetry=false
      - -webdav=false
      - -admin.ui=false
      - -s3.port.iceberg=0
      - -s3.port.lance=0
    environment:
      AWS_ACCESS_KEY_ID: taskyard
      AWS_SECRET_ACCESS_KEY: ${S3_PASSWORD:-for-loopback-only}
    ports: ['127.0.0.1:8333:8333']
    volumes: [s3:/data]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8333/healthz']

  postgres:
    image: postgres:16.4
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-for-loopback-only}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      <<: *health
      # Over TCP, which is closed while the image runs its first set-up.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, temporal]

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /deploy/temporal-schema.sh]
    environment:
      SQL_HOST: postgres
      SQL_PORT: '5432'
      SQL_USER: temporal
      SQL_PASSWORD: ${POSTGRES_PASSWORD:-for-loopback-only}
    volumes: ['./deploy:/deploy:ro']
    depends_on:
      postgres: { condition: service_healthy }

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: '5432'
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${POSTGRES_PASSWORD:-for-loopback-only}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /deploy/temporal-config.yaml
    ports: ['127.0.0.1:7233:7233']
    volumes: ['./deploy:/deploy:ro']
    depends_on:
      temporal-schema: { condition: service_completed_successfully }
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, '7233']

  temporal-namespace:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /deploy/temporal-namespace.sh]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: ${TEMPORAL_NAMESPACE:-default}
    volumes: ['./deploy:/deploy:ro']
    depends_on:
      temporal: { condition: service_healthy }

  temporal-ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports: ['127.0.0.1:8233:8080']
    depends_on:
      temporal: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']

volumes:
  mongodb:
  postgres:
  s3:
