-- +goose Up
-- Posts that have landed and are yet to be moved to contract_state; see backlog.go.
CREATE TABLE contract_backlog (
    contract   BIGINT NOT NULL,
    first_path TEXT /*postgres: COLLATE "C" */ NOT NULL,
    last_path  TEXT /*postgres: COLLATE "C" */ NOT NULL,
    seq        BIGINT NOT NULL,
    at         BIGINT NOT NULL,
    posts      BYTEA  NOT NULL, -- a line for each, in order: its path, a tab and its value
    PRIMARY KEY (contract, first_path, last_path, seq)
);
CREATE INDEX contract_backlog_by_time ON contract_backlog (contract, at);
