# One machine:   docker compose up -d
# With workers:  the same, with COMPOSE_PROFILES=cluster and REDIS_URL=redis://redis:6379/0 set
# docs/server.md lists the settings. Put them in a file named .env beside this one,
# with single quotes round any value that holds a $.

x-lorenz: &lorenz
  build: .
  restart: unless-stopped
  init: true
  environment:
    - REDIS_URL
    - LORENZ_WORKERS
    - LORENZ_CACHE_MB
    - LORENZ_MEMORY_MB
    - LORENZ_MAX_STEPS
    - LORENZ_MAX_SWEEP_STEPS
    - LORENZ_MAX_QUEUE
    - LORENZ_UPLOAD_MB
    - LORENZ_LESSONS_DIR
    - LORENZ_SYSTEMS_DIR
    - LORENZ_URL_PREFIX
    - LORENZ_PASSWORD
  logging:
    options: { max-size: 10m, max-file: "3" }

x-worker: &worker
  <<: *lorenz
  profiles: [cluster]
  depends_on: [redis]
  stop_grace_period: 10m # to finish its jobs; Docker would kill it after ten seconds
  healthcheck:
    disable: true

services:
  web:
    <<: *lorenz
    ports: ["${LORENZ_PORT:-8050}:8050"]
    volumes: ["data:/data"]

  redis:
    image: redis:7-alpine
    profiles: [cluster]
    restart: unless-stopped
    # Only what expires is evicted, which spares queues and uploads. Nothing is worth saving to disk.
    command: >-
      redis-server --save "" --maxmemory ${LORENZ_CACHE_MB:-512}mb --maxmemory-policy volatile-lru

  runs:
    <<: *worker
    command: [lorenz-worker, runs]

  sweeps:
    <<: *worker
    command: [lorenz-worker, sweeps]

volumes:
  data:
