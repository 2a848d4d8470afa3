# A team server. Copy deploy/example.env to .env first; see docs/deployment.md.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-sbae: &sbae
  <<: *service
  build: .
  init: true
  cap_drop: [ALL]
  volumes: ["data:/data"]
  environment:
    SBAE_URL: ${SBAE_URL:?Set SBAE_URL in .env}
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    DATABASE_URL: postgres://sbae@database:5432/sbae
    CELERY_BROKER_URL: redis://redis:6379/0
    SBAE_BEHIND_PROXY: "1"
    SBAE_LOG_LEVEL: ${SBAE_LOG_LEVEL:-info}
    SBAE_TIME_ZONE: ${SBAE_TIME_ZONE:-UTC}
    SBAE_EMAIL_URL: ${SBAE_EMAIL_URL:-}
    SBAE_EMAIL_FROM: ${SBAE_EMAIL_FROM:-}
    SBAE_IMAGERY_HOSTS: ${SBAE_IMAGERY_HOSTS:-}

services:
  proxy:
    <<: *service
    image: caddy:2
    cap_drop: [ALL]
    cap_add: [NET_BIND_SERVICE]
    ports: ["80:80", "443:443"]
    environment:
      SBAE_URL: ${SBAE_URL:?Set SBAE_URL in .env}
    volumes: ["./deploy:/etc/caddy:ro", "certificates:/data"]
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "80"]
      interval: 30s
    depends_on:
      web: {condition: service_healthy}

  web:
    <<: *sbae
    command: [sbae, serve, --host, 0.0.0.0, --port, "8000", --processes, "${SBAE_PROCESSES:-2}"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 10s
      timeout: 8s
      # An upgrade migrates the database first.
      start_period: 10m
    depends_on:
      database: {condition: service_healthy}
      redis: {condition: service_started}

  worker:
    <<: *sbae
    command: [sbae, worker, --concurrency, "4"]
    # Of 1024, when processors are short: saving a label goes before computing.
    cpu_shares: 16
    healthcheck:
      test: [CMD, sbae, worker, --check]
      interval: 60s
      timeout: 30s
      start_period: 60s
    depends_on:
      web: {condition: service_healthy}

  database:
    <<: *service
    image: postgres:15
    user: postgres
    command: [postgres, -c, max_connections=250, -c, shared_buffers=512MB]
    shm_size: 256mb
    environment:
      POSTGRES_USER: sbae
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, sbae]
      interval: 5s
      start_period: 2m

  # It keeps nothing on disk: jobs are rows in the database, and are sent again if it loses them.
  redis:
    <<: *service
    image: redis:7
    user: redis
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 10s

volumes:
  certificates:
  data:
  database:
