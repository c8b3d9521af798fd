"""The database's format.

A table of readings starts with its keys, and gains a column when an import first brings it: a four-path fleet does
not pay for sixteen. A row is never overwritten. It is marked `replaced_by` a later import, which undo clears.

`readings` holds each value once, at the time it was read and under the first import that brought it. A receipt says
that an import delivered every value that a meter then had in some columns, from one time to another.
"""

from pathlib import Path

import polars as pl

from fleet.vocabulary.columns import COLUMNS

_LINEAGE = "line BIGINT, import_id INTEGER NOT NULL, replaced_by INTEGER"

# Script n takes format n to n + 1. A released script never changes; a new format adds a script and a test fixture.
MIGRATIONS = [
    f"""
    CREATE TABLE meterfleet (format INTEGER NOT NULL);
    INSERT INTO meterfleet VALUES (0);
    CREATE TABLE layouts (layout VARCHAR NOT NULL, {_LINEAGE});
    CREATE TABLE meters (meter VARCHAR NOT NULL, type VARCHAR NOT NULL, {_LINEAGE});
    CREATE TABLE calibrations (meter VARCHAR NOT NULL, calibrated DATE NOT NULL, {_LINEAGE});
    CREATE TABLE snapshots (meter VARCHAR NOT NULL, time TIMESTAMP NOT NULL, {_LINEAGE});
    CREATE TABLE daily (
        meter VARCHAR NOT NULL, start TIMESTAMP NOT NULL, direction TINYINT, first TIMESTAMP, last TIMESTAMP,
        rows BIGINT
    );
    CREATE TABLE imports (
        id INTEGER NOT NULL, made TIMESTAMP, who VARCHAR, files VARCHAR, added BIGINT, known BIGINT, replaced BIGINT,
        set_aside BIGINT, first TIMESTAMP, last TIMESTAMP, undone TIMESTAMP
    );
    CREATE TABLE set_aside (import_id INTEGER NOT NULL, file VARCHAR, line BIGINT, reason VARCHAR, text VARCHAR);
    CREATE TABLE settings (section VARCHAR NOT NULL, name VARCHAR NOT NULL, value VARCHAR NOT NULL);
    CREATE TABLE decisions (
        id INTEGER NOT NULL, made TIMESTAMP, who VARCHAR, meter VARCHAR, finding VARCHAR, day DATE, kind VARCHAR,
        note VARCHAR, owner VARCHAR, due DATE, cause VARCHAR, settles INTEGER, status VARCHAR, severity DOUBLE
    );
    CREATE TABLE reviews (week VARCHAR NOT NULL, closed TIMESTAMP, who VARCHAR, document VARCHAR);
    CREATE TABLE audit (
        id INTEGER NOT NULL, made TIMESTAMP, who VARCHAR, action VARCHAR, subject VARCHAR, old VARCHAR, new VARCHAR
    );
    """,
    f"""
    CREATE TABLE events (
        meter VARCHAR NOT NULL, time TIMESTAMP NOT NULL, event VARCHAR NOT NULL, note VARCHAR, {_LINEAGE}
    );
    CREATE TABLE collected (
        file VARCHAR NOT NULL, source VARCHAR NOT NULL, size BIGINT, modified BIGINT, digest VARCHAR,
        arrived TIMESTAMP, import_id INTEGER, newest TIMESTAMP, set_aside BIGINT, unfinished BOOLEAN,
        growing_since TIMESTAMP, problem VARCHAR, question VARCHAR, basis VARCHAR
    );
    CREATE TABLE messages (
        id INTEGER NOT NULL, made TIMESTAMP, recipient VARCHAR, subject VARCHAR, body VARCHAR, pack VARCHAR,
        done TIMESTAMP, problem VARCHAR
    );
    """,
    f"""
    CREATE TABLE deliveries (
        message INTEGER NOT NULL, address VARCHAR NOT NULL, first_tried TIMESTAMP, last_tried TIMESTAMP,
        "unknown" INTEGER, sent BOOLEAN, problem VARCHAR
    );
    ALTER TABLE snapshots RENAME TO readings;
    CREATE TABLE receipts (
        import_id INTEGER NOT NULL, meter VARCHAR NOT NULL, first TIMESTAMP NOT NULL, last TIMESTAMP NOT NULL,
        columns VARCHAR NOT NULL, hold DOUBLE
    );
    CREATE OR REPLACE TABLE daily (
        meter VARCHAR NOT NULL, start TIMESTAMP NOT NULL, direction TINYINT, first TIMESTAMP, last TIMESTAMP,
        rows BIGINT
    );
    CREATE TABLE quantities (
        meter VARCHAR NOT NULL, start TIMESTAMP NOT NULL, forward DOUBLE, "reverse" DOUBLE, seconds DOUBLE,
        booked_unit VARCHAR, booked_as VARCHAR, quantity FLOAT[], covered FLOAT[], flow FLOAT[], "at" FLOAT[],
        width FLOAT[]
    );
    ALTER TABLE meters ADD COLUMN valid_from DATE;
    ALTER TABLE meters ALTER type DROP NOT NULL;
    ALTER TABLE calibrations ADD COLUMN serial VARCHAR;
    ALTER TABLE calibrations ALTER meter DROP NOT NULL;
    ALTER TABLE decisions ADD COLUMN shares INTEGER;
    ALTER TABLE collected ADD COLUMN headers VARCHAR;
    CREATE TABLE supplements (
        week VARCHAR NOT NULL, number INTEGER NOT NULL, closed TIMESTAMP, who VARCHAR, document VARCHAR
    );
    CREATE TABLE provings (meter VARCHAR NOT NULL, proved TIMESTAMP NOT NULL, meter_factor DOUBLE, {_LINEAGE});
    CREATE TABLE balances (balance VARCHAR NOT NULL, meter VARCHAR, side VARCHAR, {_LINEAGE});
    CREATE TABLE corrections (
        id INTEGER NOT NULL, state VARCHAR NOT NULL, made TIMESTAMP, who VARCHAR, note VARCHAR, number VARCHAR,
        meter VARCHAR, method VARCHAR, against VARCHAR, first DATE, last DATE, begins TIMESTAMP, ends TIMESTAMP,
        period_rule VARCHAR, totals VARCHAR, document VARCHAR
    );
    ALTER TABLE audit ADD COLUMN reason VARCHAR;
    """,
]
LINEAGE = ("line", "import_id", "replaced_by")
# An export holds these tables, each since the format given. `daily` and `quantities` are derived, and so left out.
KEPT_TABLES = {
    **dict.fromkeys(("layouts", "meters", "calibrations", "readings", "imports"), 1),
    **dict.fromkeys(("set_aside", "settings", "decisions", "reviews", "audit"), 1),
    **dict.fromkeys(("events", "collected", "messages"), 2),
    **dict.fromkeys(("deliveries", "receipts", "supplements", "provings", "balances", "corrections"), 3),
}
TABLE_OF: dict[str, str] = {kind: kind for kind in COLUMNS} | {"snapshots": "readings"}
SQL_TYPES: dict[object, str] = {
    pl.Float64: "DOUBLE",
    pl.Int8: "TINYINT",
    pl.Int32: "INTEGER",
    pl.Int64: "BIGINT",
    pl.UInt32: "BIGINT",
    pl.String: "VARCHAR",
    pl.Boolean: "BOOLEAN",
    pl.Date: "DATE",
    pl.Datetime: "TIMESTAMP",
    pl.List: "DOUBLE[]",
}


def sql_type(dtype: pl.DataType) -> str:
    return SQL_TYPES[dtype.base_type()]


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(path: Path) -> str:
    """Quote a path for the few statements that take no parameter."""
    return "'" + str(path).replace("'", "''") + "'"
