# Settings go in a file named .env beside this one: see docs/servers.md.
name: rayonnage

x-rayonnage: &rayonnage
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgresql://rayonnage@postgresql/rayonnage
    # Kept out of the URL, where some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in docker/.env}
    CELERY_BROKER_URL: redis://redis:6379/0
    RAYONNAGE_URL: ${RAYONNAGE_URL:-http://127.0.0.1:${RAYONNAGE_PORT:-8000}}
  volumes:
    - data:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-check: &check
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  migrate:
    <<: *rayonnage
    command: [rayonnage, migrate, --no-input]
    restart: "no"
    depends_on:
      postgresql:
        condition: service_healthy

  web:
    <<: *rayonnage
    ports:
      - "${RAYONNAGE_BIND:-127.0.0.1}:${RAYONNAGE_PORT:-8000}:8000"
    healthcheck:
      <<: *check
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8000/health/?only=database")

  worker:
    <<: *rayonnage
    command: [celery, -A, rayonnage, worker, --concurrency, "2", --loglevel, info]
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      test: [CMD, rayonnage, alive, worker]

  beat:
    <<: *rayonnage
    command: [celery, -A, rayonnage, beat]
    healthcheck:
      <<: *check
      test: [CMD, rayonnage, alive, beat]

  postgresql:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: rayonnage
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in docker/.env}
    volumes:
      - postgresql:/var/lib/postgresql/data
    healthcheck:
      <<: *check
      interval: 5s
      # Over TCP, since the server that sets up a new database listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rayonnage]

  redis:
    image: redis:7
    # Nothing is saved: the jobs are in the database, and a tick queues them again.
    command: [redis-server, --save, ""]
    restart: unless-stopped
    healthcheck:
      <<: *check
      interval: 5s
      test: [CMD, redis-cli, ping]

volumes:
  data:
  postgresql:
