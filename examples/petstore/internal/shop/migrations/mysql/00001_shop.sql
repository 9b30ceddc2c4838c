-- +goose Up

-- MySQL cannot roll these statements back, so each can be repeated.

CREATE TABLE IF NOT EXISTS shop_users (
    id VARCHAR(64) NOT NULL PRIMARY KEY,
    password_hash VARCHAR(255) NOT NULL,
    role VARCHAR(64) NOT NULL,
    version BIGINT NOT NULL
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS shop_attempts (
    id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    user_id VARCHAR(64) NOT NULL,
    client VARCHAR(64) NOT NULL,
    expires_at DATETIME(6) NOT NULL,
    INDEX shop_attempts_by_user (user_id, client)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- The columns are those of facade.Schema.
CREATE TABLE IF NOT EXISTS shop_sessions (
    id VARCHAR(64) NOT NULL PRIMARY KEY,
    format INTEGER NOT NULL,
    state LONGBLOB NOT NULL,
    expires_at DATETIME(6) NOT NULL,
    version BIGINT NOT NULL,
    INDEX shop_sessions_by_expiry (expires_at)
) CHARSET ascii COLLATE ascii_bin;

-- +goose Down

DROP TABLE shop_sessions;
DROP TABLE shop_attempts;
DROP TABLE shop_users;
