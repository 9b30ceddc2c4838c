-- +goose Up

-- Amounts are in the smallest unit of the order's currency.
CREATE TABLE orders_orders (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    user_id TEXT NOT NULL,
    reference TEXT NOT NULL,
    placed_at DATETIME NOT NULL,
    locale TEXT NOT NULL,
    currency TEXT NOT NULL,
    total INTEGER NOT NULL CHECK (total >= 0),
    status TEXT NOT NULL,
    UNIQUE (user_id, reference)
);

CREATE INDEX orders_by_user ON orders_orders (user_id, id);
CREATE INDEX orders_by_status ON orders_orders (status, id);
CREATE INDEX orders_by_date ON orders_orders (placed_at);

CREATE TABLE orders_addresses (
    order_id INTEGER NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    street1 TEXT NOT NULL,
    street2 TEXT NOT NULL,
    city TEXT NOT NULL,
    state TEXT NOT NULL,
    postal_code TEXT NOT NULL,
    country TEXT NOT NULL,
    email TEXT NOT NULL,
    phone TEXT NOT NULL,
    FOREIGN KEY (order_id) REFERENCES orders_orders (id)
);

-- A line copies what it needs of the catalog, which may change or be elsewhere.
CREATE TABLE orders_lines (
    order_id INTEGER NOT NULL,
    line_number INTEGER NOT NULL,
    item_id TEXT NOT NULL,
    category_id TEXT NOT NULL,
    name TEXT NOT NULL,
    quantity INTEGER NOT NULL CHECK (quantity > 0),
    price INTEGER NOT NULL CHECK (price >= 0),
    state TEXT NOT NULL,
    PRIMARY KEY (order_id, line_number),
    FOREIGN KEY (order_id) REFERENCES orders_orders (id)
) WITHOUT ROWID;

CREATE INDEX orders_lines_by_state ON orders_lines (state, item_id, order_id);

-- listed is the figure of the last import, or -1.
CREATE TABLE orders_stock (
    item_id TEXT NOT NULL PRIMARY KEY,
    on_hand INTEGER NOT NULL CHECK (on_hand >= 0),
    waiting INTEGER NOT NULL CHECK (waiting >= 0),
    listed INTEGER NOT NULL
) WITHOUT ROWID;

-- +goose Down

DROP TABLE orders_stock;
DROP TABLE orders_lines;
DROP TABLE orders_addresses;
DROP TABLE orders_orders;
