-- +goose Up
-- The client that was last registered with each resource. A contract can list any text, so only this makes an API.
CREATE TABLE client_resources (
    resource     TEXT NOT NULL PRIMARY KEY, -- a hash of the address, without what SameResource overlooks
    client_id    TEXT NOT NULL,
    organization TEXT NOT NULL
);
