# The replicas' settings. compose.yaml passes the secret and the storage URLs.
issuer: http://localhost:8080
metrics_listen: 0.0.0.0:9090
trusted_proxies: [172.30.80.2]
