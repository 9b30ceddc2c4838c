package httpx

import (
	"context"
	"net/http"
)

type admittedKey struct{}

// AdmitOrigin returns a copy of r that cross-origin protection lets through.
func AdmitOrigin(r *http.Request) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), admittedKey{}, true))
}

// OriginAdmitted reports whether r has been through [AdmitOrigin].
func OriginAdmitted(r *http.Request) bool { return r.Context().Value(admittedKey{}) != nil }
