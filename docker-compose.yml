# The six-bus market on RabbitMQ and PostgreSQL, watched by Prometheus and Grafana.
# docs/operations.md has the two steps that come before `docker compose up`.
name: dermarket

x-dermarket: &dermarket
  build: { context: ., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 30s

x-healthcheck: &healthcheck
  interval: 10s
  timeout: 10s
  start_period: 60s

services:
  rabbitmq:
    image: rabbitmq:4.2
    # The broker's data belongs to its host name.
    hostname: rabbitmq
    restart: unless-stopped
    volumes:
      - ./deploy/rabbitmq.conf:/etc/rabbitmq/conf.d/20-dermarket.conf:ro
      - ./broker/definitions.json:/etc/rabbitmq/definitions.json:ro
      - rabbitmq:/var/lib/rabbitmq
    healthcheck:
      <<: *healthcheck
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, --quiet, check_port_connectivity]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: dermarket
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *healthcheck
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, dermarket]

  operator:
    <<: *dermarket
    command: [serve, --market, /market, --urls, "http://0.0.0.0:8080"]
    env_file: broker/users/operator.env
    environment:
      DERMARKET_DATABASE: Host=postgres;Database=dermarket;Username=dermarket;Password=${POSTGRES_PASSWORD:?set it in .env}
      DERMARKET_API_TOKEN: ${DERMARKET_API_TOKEN:?set it in .env}
    volumes:
      - ./examples/six-bus/market.json:/market/market.json:ro
      - ./examples/six-bus/network.m:/market/network.m:ro
      - operator:/data
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      rabbitmq: { condition: service_healthy }
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *healthcheck
      # The image has no curl.
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/8080 && printf "GET /health/ready HTTP/1.0\r\n\r\n" >&3 && head -1 <&3 | grep -q " 200 "']

  agent-vpp-3:
    <<: *dermarket
    command: [agent, --vpp, vpp-3]
    env_file: broker/users/vpp-3.env
    volumes:
      - agent-vpp-3:/data
    depends_on:
      rabbitmq: { condition: service_healthy }

  prometheus:
    image: prom/prometheus:v3.13.2
    restart: unless-stopped
    secrets: [api_token]
    volumes:
      - ./ops/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.4.12
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${DERMARKET_API_TOKEN:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/dermarket.json
    volumes:
      - ./ops/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./ops/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]

  # For DERs behind home gateways. See docs/mqtt.md.
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    profiles: [mqtt]
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
    ports: ["127.0.0.1:1883:1883"]

  # docker compose run --rm submit
  submit:
    <<: *dermarket
    restart: "no"
    profiles: [tools]
    command: [submit, /case, --clear-now]
    env_file: broker/users/forecast-publisher.env
    volumes:
      - ./examples/six-bus:/case:ro
    depends_on:
      operator: { condition: service_healthy }

secrets:
  api_token:
    environment: DERMARKET_API_TOKEN

volumes:
  operator:
  prometheus:
  rabbitmq:
  postgres:
  mosquitto:
  agent-vpp-3:
