// Package layout has no code. Its tests hold the module's packages to their
// floors, and to the dependencies that each may have.
package layout
