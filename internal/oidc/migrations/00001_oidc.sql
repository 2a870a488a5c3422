-- +goose Up
-- Times are Unix seconds.
CREATE TABLE oidc_keys (
    id         TEXT NOT NULL PRIMARY KEY,
    algorithm  TEXT NOT NULL,
    signs_from BIGINT NOT NULL,
    sealed     BYTEA NOT NULL -- PKCS #8
);

-- A grant is stored only if it can be refreshed, or its client must be told when it ends.
CREATE TABLE oidc_grants (
    id            TEXT /*postgres: COLLATE "C" */ NOT NULL PRIMARY KEY, -- hash of the refresh tokens' shared secret
    client_id     TEXT NOT NULL,
    session_id    TEXT NOT NULL,
    group_client  TEXT NOT NULL, -- empty without a membership
    group_purpose TEXT NOT NULL,
    offline       BIGINT NOT NULL, -- 1: outlives a logout
    notify        BIGINT NOT NULL, -- 1: the client has a back channel
    generation    BIGINT NOT NULL, -- of the current refresh token
    rotations     TEXT NOT NULL, -- JSON: when the latest generations began
    expires_at    BIGINT NOT NULL,
    sealed        BYTEA NOT NULL
);
CREATE INDEX oidc_grants_by_session ON oidc_grants (session_id);
CREATE INDEX oidc_grants_by_expiry ON oidc_grants (expires_at);
CREATE INDEX oidc_grants_to_notify ON oidc_grants (group_client, group_purpose, id) WHERE notify = 1;

-- The epoch of each group up to which its grants have been checked for removals.
CREATE TABLE oidc_sweeps (
    group_client  TEXT NOT NULL,
    group_purpose TEXT NOT NULL,
    epoch         BIGINT NOT NULL,
    PRIMARY KEY (group_client, group_purpose)
);

-- Back-channel logouts that a client has not yet acknowledged.
CREATE TABLE oidc_logouts (
    session_id TEXT NOT NULL PRIMARY KEY,
    client_id  TEXT NOT NULL,
    tries      BIGINT NOT NULL,
    due_at     BIGINT NOT NULL,
    sealed     BYTEA NOT NULL -- the subject
);
CREATE INDEX oidc_logouts_by_due ON oidc_logouts (due_at);

CREATE TABLE oidc_sign_ins (
    group_client  TEXT NOT NULL,
    group_purpose TEXT NOT NULL,
    day           BIGINT NOT NULL, -- its first second, in UTC
    total         BIGINT NOT NULL,
    PRIMARY KEY (group_client, group_purpose, day)
);
