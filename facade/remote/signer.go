package remote

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	minSecret = 32

	// tokenLife is how long a token lasts, and so how far clocks may differ.
	tokenLife = 2 * time.Minute
)

var (
	base64URL   = base64.RawURLEncoding.Strict()
	tokenHeader = base64URL.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`))

	errBadToken = fault.New(fault.Unauthenticated, "bad_token", "")
)

// A Signer authenticates the calls between processes that share a secret, and
// carries the end user's principal along:
//
//	client, err := remote.NewClient(url, remote.WithCredentials(signer.Sign))
//	handler := remote.NewHandler(f, remote.WithAuthenticator(signer.Authenticate))
//
// The server then refuses every request from a process that lacks the secret,
// even for operations that anonymous users may call. Whoever has the secret can
// act as any principal, so it is for your own tiers, not for their users.
//
// Each request has a bearer token, a JSON Web Token that names the principal and
// the operation and lasts two minutes. The clocks must agree to within that time.
// The token does not cover or hide the body, and one that is overheard can be used
// until it expires: use TLS on a network that you do not trust.
//
// A Signer is safe for concurrent use.
type Signer struct{ secrets [][]byte }

// NewSigner returns a signer that signs with secret, and accepts the tokens of
// that and of the others. Each must be at least 32 bytes long, and random, as the
// output of "openssl rand -hex 32" is.
//
// To change the secret without a pause, give every process the new one among the
// others, then make it the first, then drop the old one.
func NewSigner(secret string, others ...string) (*Signer, error) {
	s := new(Signer)
	for _, secret := range append([]string{secret}, others...) {
		if len(secret) < minSecret {
			return nil, misconfigured(fmt.Sprintf("a secret has %d bytes and needs at least %d; make one with: openssl rand -hex 32", len(secret), minSecret))
		}
		s.secrets = append(s.secrets, []byte(secret))
	}
	return s, nil
}

type claims struct {
	Subject   string   `json:"sub,omitempty"`
	Roles     []string `json:"roles,omitempty"`
	Operation string   `json:"op"`
	Expires   float64  `json:"exp"`
}

// Sign sets the request's Authorization header to a token for the principal in
// its context, who may be anonymous. It fails if the ID or a role is not UTF-8.
func (s *Signer) Sign(r *http.Request) error {
	p, _ := facade.PrincipalFrom(r.Context())
	// JSON would turn two such IDs into the same one.
	if !utf8.ValidString(p.ID) || slices.ContainsFunc(p.Roles, func(role string) bool { return !utf8.ValidString(role) }) {
		return fmt.Errorf("remote: the ID and roles of principal %q must be UTF-8: %w", p.ID, fault.Invalid)
	}
	payload, err := json.Marshal(claims{p.ID, p.Roles, path.Base(r.URL.Path), float64(time.Now().Add(tokenLife).Unix())})
	if err != nil {
		return fmt.Errorf("remote: signing: %w", err)
	}
	signed := tokenHeader + "." + base64URL.EncodeToString(payload)
	r.Header.Set("Authorization", "Bearer "+signed+"."+base64URL.EncodeToString(mac(s.secrets[0], signed)))
	return nil
}

// Authenticate returns the principal that the request's token names. If there is
// no good token, the error has kind Unauthenticated and code "bad_token".
func (s *Signer) Authenticate(r *http.Request) (facade.Principal, error) {
	c, why := s.open(first(r.Header, "Authorization"))
	switch left := c.Expires - float64(time.Now().Unix()); {
	case why != "":
	case left <= 0:
		why = "the token has expired; check the clocks"
	case left > 2*tokenLife.Seconds():
		why = "the token lasts too long; check the clocks"
	case c.Operation != path.Base(r.URL.Path):
		why = "the token is for another operation"
	default:
		return facade.Principal{ID: c.Subject, Roles: c.Roles}, nil
	}
	return facade.Principal{}, fmt.Errorf("remote: %w", errBadToken.WithMessage(why))
}

// open returns the claims of a well-signed token, or else why it is refused.
// The algorithm is always HS256, so what the token's header says is not read.
func (s *Signer) open(authorization string) (c claims, why string) {
	scheme, token, _ := strings.Cut(authorization, " ")
	parts := strings.SplitN(strings.TrimSpace(token), ".", 4)
	if !strings.EqualFold(scheme, "Bearer") || len(parts) != 3 {
		return c, "the request needs a signed bearer token"
	}
	signature, err := base64URL.DecodeString(parts[2])
	signed := parts[0] + "." + parts[1]
	if err != nil || !slices.ContainsFunc(s.secrets, func(secret []byte) bool { return hmac.Equal(signature, mac(secret, signed)) }) {
		return c, "the token is not signed with this server's secret"
	}
	if payload, err := base64URL.DecodeString(parts[1]); err != nil || json.Unmarshal(payload, &c) != nil {
		return c, "the token's claims are malformed"
	}
	return c, ""
}

func mac(secret []byte, text string) []byte {
	h := hmac.New(sha256.New, secret)
	h.Write([]byte(text))
	return h.Sum(nil)
}
