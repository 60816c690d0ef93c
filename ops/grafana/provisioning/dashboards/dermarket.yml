apiVersion: 1
providers:
  - name: DerMarket
    type: file
    options:
      path: /etc/grafana/dashboards
