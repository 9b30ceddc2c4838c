-- +goose Up

-- Shop.ClaimNames fills it, since databases disagree on the case of letters.
CREATE TABLE shop_names (
    user_id text COLLATE "C" NOT NULL PRIMARY KEY,
    folded text COLLATE "C" UNIQUE
);

-- +goose Down

DROP TABLE shop_names;
