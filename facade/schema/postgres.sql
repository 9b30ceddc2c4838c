CREATE TABLE IF NOT EXISTS facade_sessions (
	id         TEXT COLLATE "C" NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	state      BYTEA NOT NULL,
	expires_at TIMESTAMPTZ NOT NULL,
	version    BIGINT NOT NULL
);

CREATE INDEX IF NOT EXISTS facade_sessions_expires_at ON facade_sessions (expires_at);

CREATE TABLE IF NOT EXISTS facade_dedup (
	id         TEXT COLLATE "C" NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	operation  TEXT NOT NULL,
	input_hash TEXT NOT NULL,
	result     BYTEA NOT NULL,
	handles    TEXT NOT NULL,
	expires_at TIMESTAMPTZ NOT NULL
);

CREATE INDEX IF NOT EXISTS facade_dedup_expires_at ON facade_dedup (expires_at);
