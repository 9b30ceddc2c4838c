// Package transfer implements the Transfer Object pattern: plain values that
// carry all that a caller needs across a boundary in one trip.
//
// A transfer object is an ordinary struct. What takes effort is filling it, and
// keeping that code right as the domain changes. A [Mapper] does so from a plan
// that is checked at start-up:
//
//	type CarSummary struct {
//		Model            string
//		ManufacturerName string // from Car.Manufacturer.Name
//	}
//
//	summaries, err := transfer.NewMapper[Car, CarSummary]()
//	...
//	summary, err := summaries.Map(car)
//
// [Mapper.Apply] takes an edited transfer object back, and [Optional] lets it be
// a patch. An [Assembler] builds a composite transfer object from several
// sources, in batches. A [List] is a sequence that its receiver cannot change.
//
// Where the domain type is already what the caller should see, pass it as it
// is. And where two types share few names, a function written by hand is
// clearer than a Mapper with an option for each field.
package transfer
