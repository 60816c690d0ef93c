global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: dermarket
    authorization:
      credentials_file: /run/secrets/api_token
    static_configs:
      - targets: ["operator:8080"]
