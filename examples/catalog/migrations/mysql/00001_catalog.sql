-- +goose Up

-- The binary collation compares and sorts text as the other databases do.
-- MySQL cannot roll these statements back, so each can be repeated.

CREATE TABLE IF NOT EXISTS catalog_categories (id VARCHAR(64) NOT NULL PRIMARY KEY) CHARSET utf8mb4 COLLATE utf8mb4_bin;
CREATE TABLE IF NOT EXISTS catalog_products (id VARCHAR(64) NOT NULL PRIMARY KEY) CHARSET utf8mb4 COLLATE utf8mb4_bin;
CREATE TABLE IF NOT EXISTS catalog_items (id VARCHAR(64) NOT NULL PRIMARY KEY) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS catalog_category_details (
    category_id VARCHAR(64) NOT NULL,
    locale VARCHAR(16) NOT NULL,
    name VARCHAR(200) NOT NULL,
    description MEDIUMTEXT NOT NULL,
    image VARCHAR(255) NOT NULL,
    PRIMARY KEY (category_id, locale),
    FOREIGN KEY (category_id) REFERENCES catalog_categories (id),
    INDEX catalog_categories_by_name (locale, name, category_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- The category is repeated in each locale, so that one index gives a page.
CREATE TABLE IF NOT EXISTS catalog_product_details (
    product_id VARCHAR(64) NOT NULL,
    locale VARCHAR(16) NOT NULL,
    category_id VARCHAR(64) NOT NULL,
    name VARCHAR(200) NOT NULL,
    description MEDIUMTEXT NOT NULL,
    image VARCHAR(255) NOT NULL,
    search_text MEDIUMTEXT NOT NULL,
    PRIMARY KEY (product_id, locale),
    FOREIGN KEY (product_id) REFERENCES catalog_products (id),
    FOREIGN KEY (category_id) REFERENCES catalog_categories (id),
    INDEX catalog_products_by_category (category_id, locale, name, product_id),
    INDEX catalog_products_by_name (locale, name, product_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- Amounts are in the smallest unit of the currency. The primary key keeps a
-- product's items together, as a search reads them.
CREATE TABLE IF NOT EXISTS catalog_item_details (
    item_id VARCHAR(64) NOT NULL,
    locale VARCHAR(16) NOT NULL,
    product_id VARCHAR(64) NOT NULL,
    description MEDIUMTEXT NOT NULL,
    image VARCHAR(255) NOT NULL,
    attributes MEDIUMTEXT NOT NULL,
    currency CHAR(3) NOT NULL,
    price BIGINT NOT NULL CHECK (price >= 0),
    unit_cost BIGINT CHECK (unit_cost >= 0),
    search_text MEDIUMTEXT NOT NULL,
    PRIMARY KEY (product_id, locale, item_id),
    UNIQUE (item_id, locale),
    FOREIGN KEY (item_id) REFERENCES catalog_items (id),
    FOREIGN KEY (product_id) REFERENCES catalog_products (id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE OR REPLACE SQL SECURITY INVOKER VIEW catalog_offers AS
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
