-- A store's SQLite database at version 2 of the petstore and shop migrations, with mail
-- that waits for its server. It must never change.
PRAGMA foreign_keys = OFF;
BEGIN TRANSACTION;
CREATE TABLE catalog_categories (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "catalog_categories" VALUES('FISH');
CREATE TABLE catalog_category_details (
    category_id TEXT NOT NULL,
    locale TEXT NOT NULL,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    image TEXT NOT NULL,
    PRIMARY KEY (category_id, locale),
    FOREIGN KEY (category_id) REFERENCES catalog_categories (id)
) WITHOUT ROWID;
INSERT INTO "catalog_category_details" VALUES('FISH','en-US','Fish','','');
INSERT INTO "catalog_category_details" VALUES('FISH','ja-JP','魚','','');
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
INSERT INTO "catalog_item_details" VALUES('FRY','en-US','CARP','','','[]','USD',25,NULL,'');
INSERT INTO "catalog_item_details" VALUES('KOI','en-US','CARP','A calm swimmer','','["Red and white"]','USD',1810,900,'a calm swimmer');
INSERT INTO "catalog_item_details" VALUES('KOI','ja-JP','CARP','','','[]','JPY',2500,NULL,'');
CREATE TABLE catalog_items (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "catalog_items" VALUES('FRY');
INSERT INTO "catalog_items" VALUES('KOI');
CREATE TABLE catalog_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "catalog_migrations" VALUES(1,0,1,'2026-12-21 10:03:47');
INSERT INTO "catalog_migrations" VALUES(2,1,1,'2026-12-21 10:03:47');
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
INSERT INTO "catalog_product_details" VALUES('CARP','en-US','FISH','Carp','','','carp
fish');
INSERT INTO "catalog_product_details" VALUES('CARP','ja-JP','FISH','コイ','','','コイ
fish');
CREATE TABLE catalog_products (id TEXT NOT NULL PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "catalog_products" VALUES('CARP');
CREATE TABLE customer_accounts (
    user_id TEXT NOT NULL PRIMARY KEY,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);
INSERT INTO "customer_accounts" VALUES('ann');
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
INSERT INTO "customer_addresses" VALUES('ann','1 Main St','','Dayton','','','USA');
CREATE TABLE customer_cards (
    user_id TEXT NOT NULL PRIMARY KEY,
    card_type TEXT NOT NULL,
    expiry TEXT NOT NULL,
    last_four TEXT NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);
INSERT INTO "customer_cards" VALUES('ann','Visa','04/29','1111');
CREATE TABLE customer_contacts (
    user_id TEXT NOT NULL PRIMARY KEY,
    given_name TEXT NOT NULL,
    family_name TEXT NOT NULL,
    email TEXT NOT NULL,
    phone TEXT NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customer_accounts (user_id)
);
INSERT INTO "customer_contacts" VALUES('ann','Ann','Lee','ann@example.com','');
CREATE TABLE customer_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "customer_migrations" VALUES(1,0,1,'2026-12-21 10:03:47');
INSERT INTO "customer_migrations" VALUES(2,1,1,'2026-12-21 10:03:47');
CREATE TABLE customer_profiles (
    user_id TEXT NOT NULL PRIMARY KEY,
    language TEXT NOT NULL,
    favorite_category TEXT NOT NULL,
    show_my_list BOOLEAN NOT NULL,
    show_banners BOOLEAN NOT NULL,
    FOREIGN KEY (user_id) REFERENCES customers (user_id)
);
INSERT INTO "customer_profiles" VALUES('ann','en-US','',1,1);
CREATE TABLE customers (
    user_id TEXT NOT NULL PRIMARY KEY,
    version BIGINT NOT NULL
);
INSERT INTO "customers" VALUES('ann',1);
CREATE TABLE facade_dedup (
    id         TEXT NOT NULL PRIMARY KEY,
    format     INTEGER NOT NULL,
    operation  TEXT NOT NULL,
    input_hash TEXT NOT NULL,
    result     BLOB NOT NULL,
    handles    TEXT NOT NULL,
    expires_at DATETIME NOT NULL
);
INSERT INTO "facade_dedup" VALUES('b9cbfcf14d464968daa4a13be083207caed264654d2d88be16088d85cf1fe5c3',1,'orders.admin.decide','debad0e1931ed389c34e247a32e3883750f9460e56268f86769271c778e81304',X'7B7D','','2026-12-22 10:03:48.994663');
INSERT INTO "facade_dedup" VALUES('7933eceffec65b09f579b037f0f88394bfdfb5d28b1f763c9ec3312cb3bfffaa',1,'orders.admin.restock','72468a103a7f063ed399313a58accb3c124da14ba43c50834140c1dcb1bad6ed',X'7B226974656D4964223A22465259222C226F6E48616E64223A352C2277616974696E67223A31307D','','2026-12-22 10:03:49.001684');
CREATE TABLE facade_messages (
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
INSERT INTO "facade_messages" VALUES(-4074991854642142743,1,'','orders.decided','mail.decided',NULL,X'7B7D',X'6E756C6C','2026-12-24 16:32:02.538828',0,'subscription',0,'2026-12-24 16:32:02.538828',0,0,'');
INSERT INTO "facade_messages" VALUES(-3301981222572313546,1,'','orders.placed','mail.placed',NULL,X'7B7D',X'6E756C6C','2026-12-24 16:32:02.538787',0,'subscription',0,'2026-12-24 16:32:02.538787',0,0,'');
INSERT INTO "facade_messages" VALUES(-2811492399243975623,1,'','','store.sweep',NULL,X'7B7D',X'6E756C6C','2026-12-24 16:32:02.825595',0,'schedule',0,'2026-12-24 16:37:02.825595',0,0,'');
INSERT INTO "facade_messages" VALUES(-1089586307669043087,1,'','','',NULL,X'7B7D',X'6E756C6C','2026-12-24 16:32:02.873934',0,'lock',0,'2026-12-24 16:32:02.873934',0,0,'');
INSERT INTO "facade_messages" VALUES(-817119848882550229,1,'','orders.shipped','mail.shipped',NULL,X'7B7D',X'6E756C6C','2026-12-24 16:32:02.538842',0,'subscription',0,'2026-12-24 16:32:02.538842',0,0,'');
INSERT INTO "facade_messages" VALUES(2,1,'Z6MIU3WDIY567EBRDXUSJECPZ6','orders.shipped','','order/5',X'7B227072696E636970616C223A7B226964223A22616E6E227D7D',X'7B226964223A352C22757365724964223A22616E6E222C22706C61636564223A22323032362D31322D32345431363A33323A30322E3834353036375A222C22746F74616C223A7B226E756D626572223A2235342E3330222C2263757272656E6379223A22555344227D2C22737461747573223A22434F4D504C45544544222C226C6F63616C65223A22656E2D5553222C2273686970546F223A7B226E616D65223A22416E6E204C6565222C2273747265657431223A2231204D61696E205374222C2273747265657432223A22222C2263697479223A22446179746F6E222C227374617465223A22222C22706F7374616C436F6465223A22222C22636F756E747279223A22555341222C22656D61696C223A22616E6E406578616D706C652E636F6D222C2270686F6E65223A22227D2C226C696E6573223A5B7B226974656D4964223A224B4F49222C226E616D65223A2243617270222C227175616E74697479223A332C227072696365223A7B226E756D626572223A2231382E3130222C2263757272656E6379223A22555344227D2C22746F74616C223A7B226E756D626572223A2235342E3330222C2263757272656E6379223A22555344227D2C2273686970706564223A747275657D5D7D','2026-12-24 16:32:02.851355',0,'behind',1,'2026-12-24 16:32:02.851355',0,0,'');
INSERT INTO "facade_messages" VALUES(3,1,'IKZIGE6GOOZ3L2X762RMZBPNQM','orders.placed','mail.placed','order/5',X'7B227072696E636970616C223A7B226964223A22616E6E227D7D',X'7B226964223A352C22757365724964223A22616E6E222C22706C61636564223A22323032362D31322D32345431363A33323A30322E3834353036375A222C22746F74616C223A7B226E756D626572223A2235342E3330222C2263757272656E6379223A22555344227D2C22737461747573223A22434F4D504C45544544222C226C6F63616C65223A22656E2D5553222C2273686970546F223A7B226E616D65223A22416E6E204C6565222C2273747265657431223A2231204D61696E205374222C2273747265657432223A22222C2263697479223A22446179746F6E222C227374617465223A22222C22706F7374616C436F6465223A22222C22636F756E747279223A22555341222C22656D61696C223A22616E6E406578616D706C652E636F6D222C2270686F6E65223A22227D2C226C696E6573223A5B7B226974656D4964223A224B4F49222C226E616D65223A2243617270222C227175616E74697479223A332C227072696365223A7B226E756D626572223A2231382E3130222C2263757272656E6379223A22555344227D2C22746F74616C223A7B226E756D626572223A2235342E3330222C2263757272656E6379223A22555344227D2C2273686970706564223A747275657D5D7D','2026-12-24 16:32:02.85098',0,'ready',0,'2026-12-24 16:32:03.950674',0,1,'the mail server did not take the mail: dial failed: dial tcp 127.0.0.1:50295: connect: connection refused');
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
INSERT INTO "orders_addresses" VALUES(1,'Ann Lee','1 Main St','','Dayton','','','USA','ann@example.com','');
INSERT INTO "orders_addresses" VALUES(2,'Ann Lee','1 Main St','','Dayton','','','USA','ann@example.com','');
INSERT INTO "orders_addresses" VALUES(3,'Ann Lee','1 Main St','','Dayton','','','USA','ann@example.com','');
INSERT INTO "orders_addresses" VALUES(4,'Ann Lee','1 Main St','','Dayton','','','USA','ann@example.com','');
INSERT INTO "orders_addresses" VALUES(5,'Ann Lee','1 Main St','','Dayton','','','USA','ann@example.com','');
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
INSERT INTO "orders_lines" VALUES(1,1,'KOI','FISH','コイ',2,2500,'SHIPPED');
INSERT INTO "orders_lines" VALUES(2,1,'FRY','FISH','Carp',10,25,'WAITING');
INSERT INTO "orders_lines" VALUES(2,2,'KOI','FISH','Carp',1,1810,'SHIPPED');
INSERT INTO "orders_lines" VALUES(3,1,'KOI','FISH','Carp',30,1810,'ORDERED');
INSERT INTO "orders_lines" VALUES(4,1,'KOI','FISH','Carp',40,1810,'ORDERED');
INSERT INTO "orders_lines" VALUES(5,1,'KOI','FISH','Carp',3,1810,'SHIPPED');
CREATE TABLE orders_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "orders_migrations" VALUES(1,0,1,'2026-12-21 10:03:47');
INSERT INTO "orders_migrations" VALUES(2,1,1,'2026-12-21 10:03:47');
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
INSERT INTO "orders_orders" VALUES(1,1,'ann','W5GYC7JBYD4BGEX2A2GMYGLXCW','2026-12-21 10:03:48.767214','ja-JP','JPY',5000,'COMPLETED');
INSERT INTO "orders_orders" VALUES(2,1,'ann','VAKFEKO2PUTZA7U2F4NRDIZYZ2','2026-12-21 10:03:48.796193','en-US','USD',2060,'SHIPPED_PART');
INSERT INTO "orders_orders" VALUES(3,1,'ann','EZVWCGNZZI7HBFZLKX6G6LDPYE','2026-12-21 10:03:48.821223','en-US','USD',54300,'PENDING');
INSERT INTO "orders_orders" VALUES(4,2,'ann','YPWS5PSCI7YA3S57Q5TAHBDYZK','2026-12-21 10:03:48.841583','en-US','USD',72400,'DENIED');
INSERT INTO "orders_orders" VALUES(5,1,'ann','AMDOCLVZCXGFM6FQV5DB7JRBKK','2026-12-24 16:32:02.845067','en-US','USD',5430,'COMPLETED');
CREATE TABLE orders_stock (
    item_id TEXT NOT NULL PRIMARY KEY,
    on_hand INTEGER NOT NULL CHECK (on_hand >= 0),
    waiting INTEGER NOT NULL CHECK (waiting >= 0),
    listed INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO "orders_stock" VALUES('FRY',5,10,2);
INSERT INTO "orders_stock" VALUES('KOI',1494,0,1500);
CREATE TABLE petstore_imports (id INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "petstore_imports" VALUES(1);
CREATE TABLE petstore_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "petstore_migrations" VALUES(1,0,1,'2026-12-21 10:03:47');
INSERT INTO "petstore_migrations" VALUES(2,1,1,'2026-12-21 10:03:47');
INSERT INTO "petstore_migrations" VALUES(3,2,1,'2026-12-24 16:32:02');
CREATE TABLE shop_attempts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id TEXT NOT NULL,
    client TEXT NOT NULL,
    expires_at DATETIME NOT NULL
);
CREATE TABLE shop_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "shop_migrations" VALUES(1,0,1,'2026-12-21 10:03:47');
INSERT INTO "shop_migrations" VALUES(2,1,1,'2026-12-21 10:03:47');
INSERT INTO "shop_migrations" VALUES(3,2,1,'2026-12-24 16:32:02');
CREATE TABLE shop_names (
    user_id TEXT NOT NULL PRIMARY KEY,
    folded TEXT UNIQUE
);
INSERT INTO "shop_names" VALUES('admin','8c6976e5b5410415bde908bd4dee15dfb167a9c873fc4bb8a81f6f2ab448a918');
INSERT INTO "shop_names" VALUES('ann','49915e0d7d4b402e3017d010bc1c0e83cac6c797d6c16e66340fe3268693a6a1');
CREATE TABLE shop_sessions (
    id TEXT NOT NULL PRIMARY KEY,
    format INTEGER NOT NULL,
    state BLOB NOT NULL,
    expires_at DATETIME NOT NULL,
    version BIGINT NOT NULL
);
INSERT INTO "shop_sessions" VALUES('a919bfb3557cfb6a687d4d9ae508db67574835a26b9799b60e511e2d91a0253b',1,X'7B2275736572223A22616E6E222C227573657256657273696F6E223A312C2270726F66696C65223A7B226C616E6775616765223A22656E2D5553222C226661766F7269746543617465676F7279223A22222C2273686F774D794C697374223A747275652C2273686F7742616E6E657273223A747275657D2C2263617274223A7B226964223A2241574F46524757504B52514A5346593758424A5842554C4B5056227D2C226C617374223A7B22746F6B656E223A223264623838346335613861653937613534303538633162666363396266616532222C226F726465724964223A357D7D','2026-12-31 16:32:02.87368',12);
CREATE TABLE shop_users (
    id TEXT NOT NULL PRIMARY KEY,
    password_hash TEXT NOT NULL,
    role TEXT NOT NULL,
    version BIGINT NOT NULL
);
INSERT INTO "shop_users" VALUES('admin','$argon2id$v=19$m=19456,t=2,p=1$PlA/d541Z6haUm0/Yolnrg$w0iCYCHIYTaQRcFdQ2upnabdt5CoRdMTGxLlkBusNy4','admin',1);
INSERT INTO "shop_users" VALUES('ann','$argon2id$v=19$m=19456,t=2,p=1$67s3aFTvLCAGfpnuORPuTg$8Rreg2usGpQqzsg50KU+Au8YovbPsBHfj4CiFy7RVUQ','',1);
CREATE INDEX facade_dedup_expires_at ON facade_dedup (expires_at);
CREATE INDEX catalog_categories_by_name ON catalog_category_details (locale, name, category_id);
CREATE INDEX catalog_products_by_category ON catalog_product_details (category_id, locale, name, product_id);
CREATE INDEX catalog_products_by_name ON catalog_product_details (locale, name, product_id);
CREATE VIEW catalog_offers AS
SELECT i.item_id, p.locale, p.product_id, p.category_id, p.name,
       i.description, i.image, i.attributes, i.currency, i.price,
       p.search_text AS product_text, i.search_text AS item_text
FROM catalog_product_details p
JOIN catalog_item_details i ON i.product_id = p.product_id AND i.locale = p.locale;
CREATE INDEX shop_attempts_by_user ON shop_attempts (user_id, client);
CREATE INDEX shop_sessions_by_expiry ON shop_sessions (expires_at);
CREATE INDEX orders_by_user ON orders_orders (user_id, id);
CREATE INDEX orders_by_status ON orders_orders (status, id);
CREATE INDEX orders_by_date ON orders_orders (placed_at);
CREATE INDEX orders_lines_by_state ON orders_lines (state, item_id, order_id);
CREATE INDEX facade_messages_next ON facade_messages (state, next_at);
CREATE INDEX facade_messages_key ON facade_messages (order_key, waits) WHERE order_key IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('petstore_migrations',3);
INSERT INTO "sqlite_sequence" VALUES('catalog_migrations',2);
INSERT INTO "sqlite_sequence" VALUES('customer_migrations',2);
INSERT INTO "sqlite_sequence" VALUES('shop_migrations',3);
INSERT INTO "sqlite_sequence" VALUES('orders_migrations',2);
INSERT INTO "sqlite_sequence" VALUES('orders_orders',5);
INSERT INTO "sqlite_sequence" VALUES('shop_attempts',1);
INSERT INTO "sqlite_sequence" VALUES('facade_messages',3);
COMMIT;
