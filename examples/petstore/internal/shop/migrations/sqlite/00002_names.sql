-- +goose Up

-- Shop.ClaimNames fills it, since databases disagree on the case of letters.
CREATE TABLE shop_names (
    user_id TEXT NOT NULL PRIMARY KEY,
    folded TEXT UNIQUE
);

-- +goose Down

DROP TABLE shop_names;
