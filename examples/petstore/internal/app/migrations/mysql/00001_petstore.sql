-- +goose Up

-- The results of deduplicated calls, as facade.Schema gives the table.
CREATE TABLE IF NOT EXISTS facade_dedup (
    id         VARCHAR(64) CHARACTER SET ascii COLLATE ascii_bin NOT NULL PRIMARY KEY,
    format     INTEGER NOT NULL,
    operation  VARCHAR(512) NOT NULL,
    input_hash VARCHAR(512) NOT NULL,
    result     LONGBLOB NOT NULL,
    handles    VARCHAR(512) NOT NULL,
    expires_at DATETIME(6) NOT NULL,
    INDEX facade_dedup_expires_at (expires_at)
) ENGINE = InnoDB;

-- A process locks the one row for as long as it imports.
CREATE TABLE IF NOT EXISTS petstore_imports (id INTEGER NOT NULL PRIMARY KEY);
INSERT IGNORE INTO petstore_imports (id) VALUES (1);

-- +goose Down

DROP TABLE petstore_imports;
DROP TABLE facade_dedup;
