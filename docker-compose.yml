# Kafka, linewatch, PostgreSQL, Prometheus, Alertmanager and Grafana on one machine. See docs/deployment.md.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local  # Unlike the default, it rotates its files.

x-linewatch: &linewatch
  <<: *service
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  volumes:
    - ./deploy/linewatch.yaml:/etc/linewatch/linewatch.yaml:ro
    - kernels:/var/cache/linewatch
    - postgresql-socket:/var/run/postgresql

x-check: &check
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 2m

services:
  kafka:
    <<: *service
    image: apache/kafka:4.1.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: STACK://:19092,HOST://:9092,CONTROLLER://127.0.0.1:19093
      KAFKA_ADVERTISED_LISTENERS: STACK://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: STACK:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: STACK
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:19093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"  # The worker creates its topics, with their own settings.
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      # The defaults ask for three nodes, and the worker's checkpoints are transactions.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      # Kafka's own tools would start a JVM each time. The worker waits out the rest of the start.
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/19092"]

  postgresql:
    <<: *service
    image: postgres:17.6-alpine3.22
    command: [postgres, -c, hba_file=/etc/postgresql/pg_hba.conf, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    environment:
      POSTGRES_HOST_AUTH_METHOD: trust  # Only so that the image asks for no password. Our file has the rules.
    shm_size: 256m
    volumes:
      - ./deploy/postgresql/pg_hba.conf:/etc/postgresql/pg_hba.conf:ro
      - ./deploy/postgresql/roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
      - postgresql:/var/lib/postgresql/data
      - postgresql-socket:/var/run/postgresql
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, linewatch_reader, -d, linewatch]

  linewatch:  # It does not wait for PostgreSQL, since alarms do not need it.
    <<: *linewatch
    ports: ["127.0.0.1:${LINEWATCH_PORTS:-6066-6075}:6066"]
    depends_on:
      kafka: {condition: service_healthy}
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:6066/readyz')"]

  simulated-lines:
    <<: *linewatch
    profiles: [demo]
    entrypoint: [python, -m, monitor.demo.lines]
    command: [/etc/linewatch/linewatch.yaml]
    depends_on:
      linewatch: {condition: service_healthy}

  bridge:
    <<: *linewatch
    profiles: [mqtt]
    command: [bridge, -c, /etc/linewatch/linewatch.yaml]
    depends_on:
      kafka: {condition: service_healthy}
    stop_grace_period: 30s
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:6166/readyz')"]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.1
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --web.external-url=http://127.0.0.1:9090
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/prometheus/rules.yml:/etc/prometheus/rules.yml:ro
      - type: bind  # In this form a misspelt NOTIFIER is an error, and not a new empty folder.
        source: ./deploy/prometheus/notifier-${NOTIFIER:-prometheus}.yml
        target: /etc/prometheus/notifier.yml
        read_only: true
      - prometheus:/prometheus
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.external-url=http://127.0.0.1:9093
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./deploy/alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    <<: *service
    image: grafana/grafana:12.4.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?copy .env.example to .env and choose a password}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/plant.json
      # Without this, a double quote in a line's name ends the string in a query.
      GF_FEATURE_TOGGLES_ENABLE: prometheusSpecialCharsInLabelValues
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - type: bind
        source: ./deploy/grafana/alerts/notifier-${NOTIFIER:-prometheus}.yml
        target: /etc/grafana/provisioning/alerting/linewatch.yml
        read_only: true
      - grafana:/var/lib/grafana
    depends_on:
      prometheus: {condition: service_healthy}
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

volumes:
  kafka:
  kernels:
  postgresql:
  postgresql-socket:
  prometheus:
  alertmanager:
  grafana:
