-- +goose Up

CREATE TABLE catalog_categories (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE catalog_products (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE catalog_items (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;

CREATE TABLE catalog_category_details (
    category_id TEXT NOT NULL,
    locale TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    image TEXT NOT NULL,
    PRIMARY KEY (category_id, locale),
    FOREIGN KEY (category_id) REFERENCES catalog_categories (id)
) WITHOUT ROWID;

CREATE INDEX catalog_categories_by_name ON catalog_category_details (locale, name, category_id);

-- The category is repeated in each locale, so that one index gives a page.
CREATE TABLE catalog_product_details (
    product_id TEXT NOT NULL,
    locale TEXT NOT NULL,
    category_id TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    image TEXT NOT NULL,
    search_text TEXT NOT NULL,
    PRIMARY KEY (product_id, locale),
    FOREIGN KEY (product_id) REFERENCES catalog_products (id),
    FOREIGN KEY (category_id) REFERENCES catalog_categories (id)
) WITHOUT ROWID;

CREATE INDEX catalog_products_by_category ON catalog_product_details (category_id, locale, name, product_id);
CREATE INDEX catalog_products_by_name ON catalog_product_details (locale, name, product_id);

-- Amounts are in the smallest unit of the currency. The primary key keeps a
-- product's items together, as a search reads them.
CREATE TABLE catalog_item_details (
    item_id TEXT NOT NULL,
    locale TEXT NOT NULL,
    product_id TEXT NOT NULL,
    description TEXT NOT NULL,
    image TEXT NOT NULL,
    attributes TEXT NOT NULL,
    currency TEXT NOT NULL,
    price INTEGER NOT NULL CHECK (price >= 0),
    unit_cost INTEGER CHECK (unit_cost >= 0),
    search_text TEXT NOT NULL,
    PRIMARY KEY (product_id, locale, item_id),
    UNIQUE (item_id, locale),
    FOREIGN KEY (item_id) REFERENCES catalog_items (id),
    FOREIGN KEY (product_id) REFERENCES catalog_products (id)
) WITHOUT ROWID;

CREATE VIEW catalog_offers AS
SELECT i.item_id, p.locale, p.product_id, p.category_id, p.name,
       i.description, i.image, i.attributes, i.currency, i.price,
       p.search_text AS product_text, i.search_text AS item_text
FROM catalog_product_details p
JOIN catalog_item_details i ON i.product_id = p.product_id AND i.locale = p.locale;

-- +goose Down

DROP VIEW catalog_offers;
DROP TABLE catalog_item_details;
DROP TABLE catalog_product_details;
DROP TABLE catalog_category_details;
DROP TABLE catalog_items;
DROP TABLE catalog_products;
DROP TABLE catalog_categories;
