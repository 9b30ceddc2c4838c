-- +goose Up

-- Events and schedules, as message.Schema gives the table.
CREATE TABLE IF NOT EXISTS facade_messages (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    format     INTEGER NOT NULL,
    message_id TEXT NOT NULL,
    topic      TEXT NOT NULL,
    operation  TEXT NOT NULL,
    order_key  TEXT,
    headers    BLOB NOT NULL,
    body       BLOB NOT NULL,
    due_at     DATETIME NOT NULL,
    relayed    BOOLEAN NOT NULL,
    state      TEXT NOT NULL,
    waits      BOOLEAN NOT NULL,
    next_at    DATETIME NOT NULL,
    worker     BIGINT NOT NULL,
    attempts   INTEGER NOT NULL,
    last_error TEXT NOT NULL
);

CREATE INDEX IF NOT EXISTS facade_messages_next ON facade_messages (state, next_at);

CREATE INDEX IF NOT EXISTS facade_messages_key ON facade_messages (order_key, waits) WHERE order_key IS NOT NULL;

-- +goose Down

DROP TABLE facade_messages;
