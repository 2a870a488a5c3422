-- +goose Up
-- The clients that have registered themselves (RFC 7591).
CREATE TABLE oidc_guests (
    id         TEXT   NOT NULL PRIMARY KEY,
    used       BIGINT NOT NULL, -- 1: it has been given tokens
    expires_at BIGINT NOT NULL,
    metadata   TEXT   NOT NULL -- guest.Metadata as JSON
);

CREATE INDEX oidc_guests_by_expiry ON oidc_guests (used, expires_at);
