#!/bin/sh
# Creates or upgrades Temporal's two databases. Safe to run at every start.
set -eu

SCHEMAS="${TEMPORAL_SCHEMAS:-/etc/temporal/schema/postgresql/v12}"

prepare() {
  temporal-sql-tool --plugin postgres12 --database "$1" create-database
  # An upgrade works only on a database that has been set up, and setting one up again would reset its version.
  if ! temporal-sql-tool --plugin postgres12 --database "$1" update-schema --schema-dir "$SCHEMAS/$2/versioned"; then
    temporal-sql-tool --plugin postgres12 --database "$1" setup-schema --version 0.0
    temporal-sql-tool --plugin postgres12 --database "$1" update-schema --schema-dir "$SCHEMAS/$2/versioned"
  fi
}

prepare temporal temporal
prepare temporal_visibility visibility
