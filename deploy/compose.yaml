# Two replicas behind a proxy, on http://localhost:8080. See docs/operations.md.
name: muster

x-replica: &replica
  build: ..
  restart: unless-stopped
  stop_grace_period: 35s # requests under way get 25 s, and the last bookkeeping 3 more
  read_only: true
  cap_drop: [ALL]
  volumes:
    - ./idp.yaml:/etc/muster/idp.yaml:ro
  environment:
    IDP_CONFIG: /etc/muster/idp.yaml
    IDP_SECRET: ${IDP_SECRET:?set it in deploy/.env}
    IDP_DATABASE_URL: postgres://muster:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/muster?sslmode=disable
    IDP_REDIS_URL: redis://redis:6379
  networks: [front, back]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

services:
  idp-1: *replica
  idp-2: *replica

  proxy:
    image: caddy:2
    restart: unless-stopped
    stop_grace_period: 35s
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
    networks:
      front: {ipv4_address: 172.30.80.2}
    depends_on: [idp-1, idp-2]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: muster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    networks: [back]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=muster]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # Saves nothing: an old snapshot would bring back codes and sessions that had ended.
    command: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-lru]
    networks: [back]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

networks:
  front:
    ipam:
      # The proxy's address lies outside ip_range, so no other container is given it.
      config: [{subnet: 172.30.80.0/24, ip_range: 172.30.80.128/25}]
  back:
    internal: true

volumes:
  postgres:
