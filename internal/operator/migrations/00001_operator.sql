-- +goose Up
CREATE TABLE operators (
    did      TEXT   NOT NULL PRIMARY KEY,
    name     TEXT   NOT NULL,
    added_at BIGINT NOT NULL
);

-- hash is the SHA-256 of a link's secret. kind is "first" or "recovery".
CREATE TABLE operator_links (
    hash       BYTEA  NOT NULL PRIMARY KEY,
    kind       TEXT   NOT NULL,
    expires_at BIGINT NOT NULL
);
