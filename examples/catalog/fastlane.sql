-- The statements of the fast lane. Each list is in the order that tables.go
-- gives it.

-- name: category
SELECT category_id, name, description, image
FROM catalog_category_details
WHERE locale = ? AND category_id = ?;

-- name: categories
SELECT category_id, name, description, image
FROM catalog_category_details
WHERE locale = ?
ORDER BY name, category_id;

-- name: product
SELECT product_id, category_id, name, description, image
FROM catalog_product_details
WHERE locale = ? AND product_id = ?;

-- name: products
SELECT product_id, category_id, name, description, image
FROM catalog_product_details
WHERE locale = ? AND category_id = ?
ORDER BY name, product_id;

-- name: items_by_id
SELECT item_id, product_id, category_id, name, description, image, attributes, currency, price
FROM catalog_offers
WHERE locale = ? AND item_id IN (?);

-- name: items
SELECT item_id, product_id, category_id, name, description, image, attributes, currency, price
FROM catalog_offers
WHERE locale = ? AND product_id = ?
ORDER BY item_id;

-- name: search
SELECT item_id, product_id, category_id, name, description, image, attributes, currency, price
FROM catalog_offers
WHERE locale = ? AND (FALSE
-- repeat
    OR instr(product_text, ?) > 0 OR instr(item_text, ?) > 0
-- end repeat
)
ORDER BY name, product_id, item_id;

-- name: search
-- database: postgres
SELECT item_id, product_id, category_id, name, description, image, attributes, currency, price
FROM catalog_offers
WHERE locale = ? AND (FALSE
-- repeat
    OR strpos(product_text, ?) > 0 OR strpos(item_text, ?) > 0
-- end repeat
)
ORDER BY name, product_id, item_id;
