// Package frontcontroller implements the Front Controller pattern: one
// [http.Handler] takes every request, and does once what handlers otherwise
// each do a little differently. It binds and checks the input, runs an action,
// picks the next screen, and turns errors into pages.
//
//	type itemRequest struct {
//		ID int64 `json:"id"`
//	}
//
//	func showItem(ctx context.Context, in itemRequest) (Item, error) {
//		return items.Read(ctx, in.ID)
//	}
//
//	c := frontcontroller.New(frontcontroller.WithRenderer(views), frontcontroller.WithLogger(logger))
//	c.Handle("GET /items/{id}", frontcontroller.Do(showItem), frontcontroller.Screen("item"))
//	if err := c.Check(); err != nil {
//		log.Fatal(err)
//	}
//	log.Fatal(http.ListenAndServe("localhost:8080", c))
//
// An action knows nothing of HTTP. With a facade as the model and a
// [Renderer] as the view, this is Model-View-Controller. A service that only
// exposes operations to other Go programs needs no controller: see package
// facade/remote. Nor does a handful of handlers that show no forms.
//
// # Input
//
// This section and the next are about routes for pages. For a JSON API, in which
// each field comes from one declared place, see [API], [Call] and
// [Controller.OpenAPI].
//
// The input of an action is filled from the query, then the body, then the
// path values, each overriding the one before. Fields go by their JSON names,
// with case ignored if no name matches exactly. A client can set every field
// not tagged json:"-", so give an action an input of its own, not an entity.
// Unknown names are ignored. An input that is a map takes every name. Any other
// that is not a struct takes the pattern's only wildcard, or a JSON body.
//
// The body is a form (URL-encoded or multipart), JSON or XML. In a form or a
// query:
//
//   - A string is taken as typed. Every other value is trimmed, and numbers
//     may have leading zeros or full-width digits.
//   - An empty value is the zero value, and leaves a pointer nil.
//   - A bool takes on, true, yes or 1, and off, false, no or 0. An unticked
//     box is false. Of several values for one field the last counts.
//   - A [time.Time] takes RFC 3339, or what date and datetime-local inputs
//     send, as UTC. The functions inputDate and inputDateTime of
//     [viewhelper.Funcs] write it so. A [time.Duration] takes what
//     [time.ParseDuration] does.
//   - A field tagged number:"locale" takes numbers as the reader's locale writes
//     them, such as 1.234,5 in German, where it refuses 1.5. Write its value with
//     the template function number, into an input of type text.
//   - A type that has UnmarshalText, UnmarshalJSON or Scan decodes itself.
//   - A transfer.Optional is absent if its field was not sent, and null if it
//     was sent empty.
//   - A slice or a transfer.List takes repeated values. The names
//     "address.city", "lines[2].quantity" and "stock[EST-1]" reach into structs,
//     slices and maps. Slices and maps hold at most 10,000 such elements in all,
//     and a name has at most 256 bytes.
//   - Repeated values keep their blanks, as zeros, so that the columns of a table
//     stay aligned. A list that is sent one blank alone is empty, unless another
//     list is sent one value alone, as in a table of one row.
//   - A *[multipart.FileHeader], or a list of them, takes the uploads of a
//     multipart form, and is nil if none was chosen. For a file in each row, use
//     names such as "lines[2].photo". Uploads are held in memory, within the limit
//     of [WithMaxBytes] or [MaxBytes].
//
// A value that does not fit is a [fault.Violation] with code "malformed",
// reported together with those of the action's rules. The first 100 violations
// are reported.
//
// For a form to take effect once however often it is submitted, and only for the
// user who was shown it, give it a [FormToken] and its route [Once], and call a
// [facade.Deduplicated] operation.
//
// # Output
//
// The Accept header chooses between the screen in HTML and the model in JSON or
// XML. A client that accepts anything gets the format of its own body, or else
// HTML. Only the value that the action returned is serialized, but all of it is,
// whatever the screen shows: return what the client may see, or declare the
// route [HTMLOnly]. A model of type struct{} gives status 204.
//
// A struct that has xml tags, an XMLName or its own MarshalXML is read and
// written by the rules of [encoding/xml], provided that each field tagged
// json:"-" has an xml tag too. Any other model is written as its JSON is, in a
// <response> element with an <i> for each item of an array; any other input
// refuses an XML body. A transfer.List or a [valuelist.Page] goes the way of its
// elements.
//
// # Errors
//
// The kind of an error gives its status, unless [WithErrorStatus] gives another:
//
//	Invalid          400      Unavailable  503
//	Unauthenticated  401      Timeout      504
//	Forbidden        403      Canceled     499
//	NotFound         404      Unsupported  501
//	Conflict         409      Internal     500
//
// An error of kind Forbidden that has a RetryAfter is a rate limit, and gives 429.
//
// JSON and XML clients get the problem details of RFC 9457, or what
// [WithErrorWriter] writes. A browser gets the first of these that applies:
//
//  1. the screen mapped to that very error by [Controller.HandleError] or
//     [HandleErrorAs];
//  2. the route's [Form], with what was typed and what is wrong with it;
//  3. the screen mapped to the error's kind;
//  4. the default screen of [WithErrorScreen];
//  5. plain text, or what [WithErrorWriter] writes.
//
// The text of an internal error is never shown, so give the controller
// [WithLogger] or nobody will see it. If a filter ends the request's context with
// a [*fault.Error] as its cause, an error of kind Canceled is answered as that
// cause. Its screen is rendered with the ended context.
//
// The controller neither recovers from panics nor refuses posts from other
// sites. Package filter/httpfilter has filters that do.
package frontcontroller
