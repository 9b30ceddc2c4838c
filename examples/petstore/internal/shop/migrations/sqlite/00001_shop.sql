-- +goose Up

CREATE TABLE shop_users (
    id TEXT NOT NULL PRIMARY KEY,
    password_hash TEXT NOT NULL,
    role TEXT NOT NULL,
    version BIGINT NOT NULL
);

CREATE TABLE shop_attempts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id TEXT NOT NULL,
    client TEXT NOT NULL,
    expires_at DATETIME NOT NULL
);

CREATE INDEX shop_attempts_by_user ON shop_attempts (user_id, client);

-- The columns are those of facade.Schema.
CREATE TABLE shop_sessions (
    id TEXT NOT NULL PRIMARY KEY,
    format INTEGER NOT NULL,
    state BLOB NOT NULL,
    expires_at DATETIME NOT NULL,
    version BIGINT NOT NULL
);

CREATE INDEX shop_sessions_by_expiry ON shop_sessions (expires_at);

-- +goose Down

DROP TABLE shop_sessions;
DROP TABLE shop_attempts;
DROP TABLE shop_users;
