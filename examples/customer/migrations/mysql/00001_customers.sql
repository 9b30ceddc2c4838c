-- +goose Up

-- The key is binary, since even a binary collation may ignore trailing spaces.
-- MySQL cannot roll these statements back, so each can be repeated.

CREATE TABLE IF NOT EXISTS customers (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    version BIGINT NOT NULL
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS customer_profiles (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    language VARCHAR(35) NOT NULL,
    favorite_category VARCHAR(64) NOT NULL,
    show_my_list BOOLEAN NOT NULL,
    show_banners BOOLEAN NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS customer_accounts (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS customer_contacts (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    given_name VARCHAR(80) NOT NULL,
    family_name VARCHAR(80) NOT NULL,
    email VARCHAR(254) NOT NULL,
    phone VARCHAR(40) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS customer_addresses (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    street1 VARCHAR(120) NOT NULL,
    street2 VARCHAR(120) NOT NULL,
    city VARCHAR(80) NOT NULL,
    state VARCHAR(80) NOT NULL,
    postal_code VARCHAR(20) NOT NULL,
    country VARCHAR(80) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_contacts (user_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

CREATE TABLE IF NOT EXISTS customer_cards (
    user_id VARBINARY(256) NOT NULL PRIMARY KEY,
    card_type VARCHAR(40) NOT NULL,
    expiry VARCHAR(5) NOT NULL,
    last_four VARCHAR(4) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- +goose Down

DROP TABLE customer_cards;
DROP TABLE customer_addresses;
DROP TABLE customer_contacts;
DROP TABLE customer_accounts;
DROP TABLE customer_profiles;
DROP TABLE customers;
