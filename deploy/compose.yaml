# Copy example.env to .env, fill it in, and run: docker compose up --detach --build
name: icap-portal

x-portal: &portal
  build:
    context: ..
    dockerfile: deploy/Containerfile
  env_file: .env
  environment:
    DATABASE_URL: postgresql://icap:${POSTGRES_PASSWORD:?set it in .env}@postgres/icap
    REDIS_URL: redis://redis:6379/0
    GUNICORN_CMD_ARGS: --bind 0.0.0.0:8000
  volumes: [data:/data, backups:/backups]
  restart: unless-stopped
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *portal
    command: icap-portal migrate --no-input
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *portal
    # A thread for every request, so that none waits before its arrival is noted. Only a few of them work at once.
    command: gunicorn icap_portal.wsgi --preload --workers 4 --threads 500 --timeout 120 --no-control-socket
    # Only the HTTPS proxy on this host may reach it.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/alive/')"]

  worker:
    <<: *portal
    command: celery -A icap_portal.celery worker --queues default --concurrency 2 --hostname default@%h -l info

  files-worker:
    <<: *portal
    command: celery -A icap_portal.celery worker --queues files --concurrency 2 --hostname files@%h -l info

  mail-worker:
    <<: *portal
    command: celery -A icap_portal.celery worker --queues mail --concurrency 1 --hostname mail@%h -l info

  beat:
    <<: *portal
    command: celery -A icap_portal.celery beat -l info

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: icap
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [database:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, icap]
      interval: 5s

  # It keeps nothing: jobs are recorded in the database, and lost messages are sent again.
  redis:
    image: redis:7
    command: redis-server --save ""
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  backups:
  data:
  database:
