-- +goose Up

-- The binary collation compares and sorts text as the other databases do, but for
-- trailing spaces, which must not make two users one. MySQL cannot roll these
-- statements back, so each can be repeated.

-- Amounts are in the smallest unit of the order's currency.
CREATE TABLE IF NOT EXISTS orders_orders (
    id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
    version BIGINT NOT NULL,
    user_id VARBINARY(1020) NOT NULL,
    reference VARBINARY(256) NOT NULL,
    placed_at DATETIME(6) NOT NULL,
    locale VARCHAR(16) NOT NULL,
    currency CHAR(3) NOT NULL,
    total BIGINT NOT NULL CHECK (total >= 0),
    status VARCHAR(16) NOT NULL,
    UNIQUE (user_id, reference),
    INDEX orders_by_user (user_id, id),
    INDEX orders_by_status (status, id),
    INDEX orders_by_date (placed_at)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS orders_addresses (
    order_id BIGINT NOT NULL PRIMARY KEY,
    name VARCHAR(255) NOT NULL,
    street1 VARCHAR(255) NOT NULL,
    street2 VARCHAR(255) NOT NULL,
    city VARCHAR(255) NOT NULL,
    state VARCHAR(255) NOT NULL,
    postal_code VARCHAR(255) NOT NULL,
    country VARCHAR(255) NOT NULL,
    email VARCHAR(255) NOT NULL,
    phone VARCHAR(255) NOT NULL,
    FOREIGN KEY (order_id) REFERENCES orders_orders (id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- A line copies what it needs of the catalog, which may change or be elsewhere.
CREATE TABLE IF NOT EXISTS orders_lines (
    order_id BIGINT NOT NULL,
    line_number INTEGER NOT NULL,
    item_id VARCHAR(64) NOT NULL,
    category_id VARCHAR(64) NOT NULL,
    name VARCHAR(255) NOT NULL,
    quantity BIGINT NOT NULL CHECK (quantity > 0),
    price BIGINT NOT NULL CHECK (price >= 0),
    state VARCHAR(16) NOT NULL,
    PRIMARY KEY (order_id, line_number),
    FOREIGN KEY (order_id) REFERENCES orders_orders (id),
    INDEX orders_lines_by_state (state, item_id, order_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- listed is the figure of the last import, or -1.
CREATE TABLE IF NOT EXISTS orders_stock (
    item_id VARCHAR(64) NOT NULL PRIMARY KEY,
    on_hand BIGINT NOT NULL CHECK (on_hand >= 0),
    waiting BIGINT NOT NULL CHECK (waiting >= 0),
    listed BIGINT NOT NULL
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- +goose Down

DROP TABLE orders_stock;
DROP TABLE orders_lines;
DROP TABLE orders_addresses;
DROP TABLE orders_orders;
