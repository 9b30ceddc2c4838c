-- +goose Up

CREATE TABLE customers (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    version BIGINT NOT NULL
);

CREATE TABLE customer_profiles (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    language VARCHAR(35) NOT NULL,
    favorite_category VARCHAR(64) NOT NULL,
    show_my_list BOOLEAN NOT NULL,
    show_banners BOOLEAN NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);

CREATE TABLE customer_accounts (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);

CREATE TABLE customer_contacts (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    given_name VARCHAR(80) NOT NULL,
    family_name VARCHAR(80) NOT NULL,
    email VARCHAR(254) NOT NULL,
    phone VARCHAR(40) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);

CREATE TABLE customer_addresses (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    street1 VARCHAR(120) NOT NULL,
    street2 VARCHAR(120) NOT NULL,
    city VARCHAR(80) NOT NULL,
    state VARCHAR(80) NOT NULL,
    postal_code VARCHAR(20) NOT NULL,
    country VARCHAR(80) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_contacts (user_id)
);

CREATE TABLE customer_cards (
    user_id VARCHAR(64) COLLATE "C" NOT NULL PRIMARY KEY,
    card_type VARCHAR(40) NOT NULL,
    expiry VARCHAR(5) NOT NULL,
    last_four VARCHAR(4) NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);

-- +goose Down

DROP TABLE customer_cards;
DROP TABLE customer_addresses;
DROP TABLE customer_contacts;
DROP TABLE customer_accounts;
DROP TABLE customer_profiles;
DROP TABLE customers;
