-- +goose Up

-- The results of deduplicated calls, as facade.Schema gives the table.
CREATE TABLE IF NOT EXISTS facade_dedup (
    id         TEXT NOT NULL PRIMARY KEY,
    format     INTEGER NOT NULL,
    operation  TEXT NOT NULL,
    input_hash TEXT NOT NULL,
    result     BLOB NOT NULL,
    handles    TEXT NOT NULL,
    expires_at DATETIME NOT NULL
);

CREATE INDEX IF NOT EXISTS facade_dedup_expires_at ON facade_dedup (expires_at);

-- A process locks the one row for as long as it imports.
CREATE TABLE IF NOT EXISTS petstore_imports (id INTEGER NOT NULL PRIMARY KEY);
INSERT INTO petstore_imports (id) VALUES (1);

-- +goose Down

DROP TABLE petstore_imports;
DROP TABLE facade_dedup;
