-- +goose Up
CREATE TABLE clients (
    id       TEXT /*postgres: COLLATE "C" */ NOT NULL PRIMARY KEY,
    settings TEXT NOT NULL -- client.Client as JSON
);
