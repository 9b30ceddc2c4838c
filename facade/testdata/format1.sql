-- Tables and rows of format 1, dumped from SQLite. Later versions must open them as they are.
CREATE TABLE facade_dedup (
	id         TEXT NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	operation  TEXT NOT NULL,
	input_hash TEXT NOT NULL,
	result     BLOB NOT NULL,
	handles    TEXT NOT NULL,
	expires_at DATETIME NOT NULL
);
INSERT INTO "facade_dedup" VALUES('4e230cd94b0ac2d3ef0e92b233646da5322d6839e24e7b4be0021090aa62948f',1,'orders.place','4848fe35436fdc155b5e5e18c8055ca8e6d00807ba03798ee615977203bae7c2',X'39303037313939323534373430393933','','2276-10-21 06:19:44.226303');
INSERT INTO "facade_dedup" VALUES('d86ab1290ab03cc5f8c91e95a08bd984f8013c375dd0d7e08a365caf6d08026b',1,'cart.start','4848fe35436fdc155b5e5e18c8055ca8e6d00807ba03798ee615977203bae7c2',X'32','8346d55797acf5452ea9f6023d17346489139a819129038011dbc867393beb29.b43197198fe74a1fd82cfbfc22072a6c79f0d3e11d2ecacebecb1f59bf0e5431269b266eeb7163fa2abe5937c868259aee8f8526db9ef41590','2276-10-21 06:19:44.226923');
CREATE TABLE facade_sessions (
	id         TEXT NOT NULL PRIMARY KEY,
	format     INTEGER NOT NULL,
	state      BLOB NOT NULL,
	expires_at DATETIME NOT NULL,
	version    BIGINT NOT NULL
);
INSERT INTO "facade_sessions" VALUES('ef7d53117f767a6f8ec868934bd038d7cffe3367f9ecd617a68ba8c763a5efe7',1,X'7B226974656D73223A5B224553542D31222C22E98791E9AD9A225D7D','2276-10-21 06:19:44.227236',1);
CREATE INDEX facade_sessions_expires_at ON facade_sessions (expires_at);
CREATE INDEX facade_dedup_expires_at ON facade_dedup (expires_at);
