# Replicas of the service behind one port: docker compose -f docker/compose.yaml up --build
name: starg

services:
  starg:
    build: ..
    image: starg
    environment:
      STARG_WORKERS: ${STARG_WORKERS:-2}
      STARG_API_KEYS: ${STARG_API_KEYS:-}
    deploy:
      replicas: ${REPLICAS:-2}
    read_only: true
    volumes:
      - /tmp # NDJSON batches are spooled here, so it is a volume on disk and not memory
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 310s # just over STARG_DRAIN_TIMEOUT
    restart: unless-stopped

  gateway:
    image: nginx:1.27-alpine
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      starg:
        condition: service_healthy
    stop_grace_period: 310s
    restart: unless-stopped
