// Package manual has no code. Its tests run the programs in the README and the
// tutorial, and follow the links between the pages.
package manual
