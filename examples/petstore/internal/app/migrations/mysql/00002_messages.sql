-- +goose Up

-- Events and schedules, as message.Schema gives the table.
CREATE TABLE IF NOT EXISTS facade_messages (
    id         BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    format     INTEGER NOT NULL,
    message_id VARCHAR(64) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    topic      VARCHAR(128) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    operation  VARCHAR(128) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    order_key  VARBINARY(300),
    headers    LONGBLOB NOT NULL,
    body       LONGBLOB NOT NULL,
    due_at     DATETIME(6) NOT NULL,
    relayed    BOOLEAN NOT NULL,
    state      VARCHAR(16) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
    waits      BOOLEAN NOT NULL,
    next_at    DATETIME(6) NOT NULL,
    worker     BIGINT NOT NULL,
    attempts   INTEGER NOT NULL,
    last_error TEXT CHARACTER SET utf8mb4 NOT NULL,
    INDEX facade_messages_next (state, next_at, id),
    INDEX facade_messages_key (order_key, waits, id)
) ENGINE = InnoDB;

-- +goose Down

DROP TABLE facade_messages;
