CREATE TABLE IF NOT EXISTS facade_sessions (
	id         VARCHAR(64) CHARACTER SET ascii COLLATE ascii_bin NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	state      LONGBLOB NOT NULL,
	expires_at DATETIME(6) NOT NULL,
	version    BIGINT NOT NULL,
	INDEX facade_sessions_expires_at (expires_at)
) ENGINE = InnoDB;

CREATE TABLE IF NOT EXISTS facade_dedup (
	id         VARCHAR(64) CHARACTER SET ascii COLLATE ascii_bin NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	operation  VARCHAR(512) NOT NULL,
	input_hash VARCHAR(512) NOT NULL,
	result     LONGBLOB NOT NULL,
	handles    VARCHAR(512) NOT NULL,
	expires_at DATETIME(6) NOT NULL,
	INDEX facade_dedup_expires_at (expires_at)
) ENGINE = InnoDB;
