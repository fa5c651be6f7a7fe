# FoundationDB, Kafka, one API node and any number of workers. Needs Docker Compose 2.23.1 or later.
#   VIEWSTREAM_ADMINS_ADMIN=your-password docker compose up --build --scale indexer=4
name: viewstream

x-node: &node
  build: .
  restart: unless-stopped
  environment:
    VIEWSTREAM_ADMINS_ADMIN: ${VIEWSTREAM_ADMINS_ADMIN:?set it to the password for the user admin}
  configs:
    - source: fdb-cluster
      target: /etc/foundationdb/fdb.cluster
  depends_on:
    foundationdb-configure:
      condition: service_completed_successfully
    foundationdb:
      condition: service_healthy
    kafka:
      condition: service_healthy

services:
  api:
    <<: *node
    command: >-
      serve --roles ingest,query,replicator --bind 0.0.0.0
      --fdb-cluster-file /etc/foundationdb/fdb.cluster --kafka kafka:9092
    ports:
      - "127.0.0.1:5984:5984"

  indexer:
    <<: *node
    # No port is published. Other containers can read the worker's /_up and /_metrics.
    command: >-
      serve --roles indexer --bind 0.0.0.0
      --fdb-cluster-file /etc/foundationdb/fdb.cluster --kafka kafka:9092

  foundationdb:
    image: &foundationdb-image foundationdb/foundationdb:7.3.79
    restart: unless-stopped
    environment:
      FDB_CLUSTER_FILE_CONTENTS: &fdb-cluster docker:docker@172.29.84.2:4500
    networks:
      default:
        # The stored data names its coordinator, so the address must outlive the container.
        ipv4_address: 172.29.84.2
    volumes:
      - foundationdb:/var/fdb/data
    healthcheck:
      test: ["CMD-SHELL", "fdbcli --timeout 4 --exec 'status minimal' | grep -q 'database is available'"]
      interval: 5s
      timeout: 10s
      start_period: 90s

  # Creates the database on first use. FoundationDB refuses `configure new` where one exists.
  foundationdb-configure:
    image: *foundationdb-image
    depends_on:
      - foundationdb
    environment:
      FDB_CLUSTER_FILE_CONTENTS: *fdb-cluster
    entrypoint:
      - bash
      - -c
      - |
        echo "$$FDB_CLUSTER_FILE_CONTENTS" > "$$FDB_CLUSTER_FILE"
        answer=$$(fdbcli --no-status --timeout 60 --exec 'configure new single ssd' 2>&1)
        echo "$$answer"
        grep -qE 'Database (created|already exists)' <<< "$$answer"

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: 1000
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-topics.sh", "--bootstrap-server", "kafka:9092", "--list"]
      interval: 15s
      timeout: 15s
      start_period: 60s

configs:
  fdb-cluster:
    content: *fdb-cluster

networks:
  default:
    ipam:
      config:
        - subnet: 172.29.84.0/24
          ip_range: 172.29.84.128/25

volumes:
  foundationdb:
  kafka:
