-- +goose Up
-- The settings that stored data depends on, as the last server to start had them.
CREATE TABLE installation (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);
