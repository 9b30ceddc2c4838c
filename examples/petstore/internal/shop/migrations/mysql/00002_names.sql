-- +goose Up

-- Shop.ClaimNames fills it, since databases disagree on the case of letters.
CREATE TABLE IF NOT EXISTS shop_names (
    user_id VARCHAR(64) NOT NULL PRIMARY KEY,
    folded VARCHAR(64) UNIQUE
) CHARSET utf8mb4 COLLATE utf8mb4_bin;

-- +goose Down

DROP TABLE shop_names;
