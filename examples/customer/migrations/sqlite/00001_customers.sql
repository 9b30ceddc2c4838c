-- +goose Up

CREATE TABLE customers (
    user_id TEXT NOT NULL PRIMARY KEY,
    version BIGINT NOT NULL
);

CREATE TABLE customer_profiles (
    user_id TEXT NOT NULL PRIMARY KEY,
    language TEXT NOT NULL,
    favorite_category TEXT NOT NULL,
    show_my_list BOOLEAN NOT NULL,
    show_banners BOOLEAN NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);

CREATE TABLE customer_accounts (
    user_id TEXT NOT NULL PRIMARY KEY,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);

CREATE TABLE customer_contacts (
    user_id TEXT NOT NULL PRIMARY KEY,
    given_name TEXT NOT NULL,
    family_name TEXT NOT NULL,
    email TEXT NOT NULL,
    phone TEXT NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);

CREATE TABLE customer_addresses (
    user_id TEXT NOT NULL PRIMARY KEY,
    street1 TEXT NOT NULL,
    street2 TEXT NOT NULL,
    city TEXT NOT NULL,
    state TEXT NOT NULL,
    postal_code TEXT NOT NULL,
    country TEXT NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_contacts (user_id)
);

CREATE TABLE customer_cards (
    user_id TEXT NOT NULL PRIMARY KEY,
    card_type TEXT NOT NULL,
    expiry TEXT NOT NULL,
    last_four TEXT NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);

-- +goose Down

DROP TABLE customer_cards;
DROP TABLE customer_addresses;
DROP TABLE customer_contacts;
DROP TABLE customer_accounts;
DROP TABLE customer_profiles;
DROP TABLE customers;
