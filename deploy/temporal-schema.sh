#!/bin/sh
# Creates or upgrades Temporal's two databases. Each step may be repeated.
# The tool finds PostgreSQL by SQL_HOST, SQL_PORT, SQL_USER and SQL_PASSWORD, and has the schemas built in.
set -eu

for store in temporal:temporal temporal_visibility:visibility; do
  sql="temporal-sql-tool --plugin postgres12 --db ${store%:*}"
  $sql create
  $sql setup-schema -v 0.0
  $sql update-schema --schema-name "postgresql/v12/${store#*:}"
done
