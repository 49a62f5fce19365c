# Triplepoint as a server. Put POSTGRES_PASSWORD (letters and digits) in a file named .env, then:
#     docker compose up --detach
# Any LIMS_ setting of docs/operating.md may go in .env too.
name: triplepoint

x-triplepoint: &triplepoint
  build: .
  env_file:
    - path: .env
      required: false
  environment:
    DATABASE_URL: postgres://lims:${POSTGRES_PASSWORD:?choose a database password and put it in .env}@postgres/lims
    REDIS_URL: redis://redis:6379/0
    LIMS_BACKUP_DIR: /backups
  volumes:
    - data:/data
    - backups:/backups
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  migrate:
    <<: *triplepoint
    command: [lims, manage, migrate]
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      disable: true
    restart: "no"

  web:
    <<: *triplepoint
    ports:
      - "${LIMS_LISTEN:-127.0.0.1:8000}:8000"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
      interval: 30s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *triplepoint
    command: [celery, -A, lims, worker, --concurrency=2]
    stop_grace_period: 1m
    healthcheck:
      test: [CMD-SHELL, "celery -A lims inspect ping --timeout 10 --destination celery@$$(hostname)"]
      interval: 60s
      timeout: 30s
      start_period: 60s

  beat:
    <<: *triplepoint
    command: [celery, -A, lims, beat]
    healthcheck:
      # Sound when its sweeps arrive.
      test: [CMD, lims, manage, shell, --no-imports, -c, "from lims.tasks.sweep import is_recent; assert is_recent()"]
      interval: 60s
      timeout: 30s
      start_period: 60s

  postgres:
    image: postgres:17-bookworm
    environment:
      POSTGRES_USER: lims
      POSTGRES_DB: lims
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password and put it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lims]
      interval: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7-bookworm
    # It holds only pointers to rows of the database, so it need keep nothing.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    restart: unless-stopped

volumes:
  backups:
  data:
  database:
