// Package locator implements the Service Locator pattern: code asks for a
// service by name, and one place knows how it is found, built and shared.
//
//	services := locator.NewRegistry()
//	defer services.Close(ctx)
//	locator.Provide(services, "db", func(ctx context.Context, _ locator.Locator) (*sql.DB, error) {
//		dsn, err := locator.Get[string](ctx, locator.Env("SHOP_"), "db/url") // $SHOP_DB_URL
//		if err != nil {
//			return nil, err
//		}
//		return sql.Open("pgx", dsn)
//	})
//
//	db, err := locator.Get[*sql.DB](ctx, services, "db")
//
// A locator earns its place where what stands behind a name is decided at run
// time: local or remote, one endpoint or several, built now or never. Where
// main can simply pass a value to a constructor, do that, and let the compiler
// check it.
//
// Names come from a [Registry] of values and lazily built services; from
// settings in the process environment ([Env]), a map ([Entries]) or a web.xml
// ([LoadEntries]); and from remote endpoints ([Discover]). [Chain] searches
// several locators in turn, and a [Cache] remembers the answers of a slow one.
// [Get] reads them all.
package locator
