package frontcontroller

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

const tokenField = "_form"

var errForeignForm = fault.New(fault.Forbidden, "form_of_another_user", "the form was opened by another user, so nothing was changed")

// FormToken returns a new token for a form that is shown to the
// [facade.Principal] in ctx, and that goes to a route with [Once]. Give it to
// the templates as a function, and keep it out of cached parts:
//
//	<input type="hidden" name="_form" value="{{formToken .Context}}">
//
// Nothing is stored, so any process can take the form. The token is no secret and
// does not stop forged requests, which is the job of httpfilter.CrossOrigin.
func FormToken(ctx context.Context) string {
	if p, ok := facade.PrincipalFrom(ctx); ok {
		return ownedToken(rand.Text(), p)
	}
	return rand.Text()
}

func ownedToken(nonce string, owner facade.Principal) string {
	return fmt.Sprintf("%s.%.12x", nonce, sha256.Sum256([]byte(nonce+"."+owner.ID)))
}

// Once declares that the route's form has a [FormToken], which does two things.
//
// The action's context gets an idempotency key, made of the address, the token and
// the values of the form, though not of its files. So a [facade.Deduplicated]
// operation takes effect once after a double click, while a form that is changed
// and sent again, as after the Back button, is a new request.
//
// A form that was shown to one user is refused with kind Forbidden when another
// sends it, as happens after a sign-on in a second tab. One that was shown to an
// anonymous visitor is anyone's.
//
// A request without a token, such as a program's, is served as it would be
// without Once.
func Once() RouteOption { return RouteOption{func(rt *route) { rt.once = true }} }

// act runs the route's action.
func (rt *route) act(x *exchange) (any, error) {
	if rt.once {
		keyed, err := x.withFormKey()
		if err != nil {
			return nil, err
		}
		// The action gets a copy, since a FormModel has no key, and a goroutine of the
		// action's may still be watching its context.
		whole, own := x, *x
		own.Context, x = keyed, &own
		defer func() { whole.r, whole.flash = own.r, own.flash }()
	}
	return rt.action.run(x, sources{wildcards: rt.wildcards, body: true})
}

// withFormKey returns x's context with the key of its form, if that has a token.
func (x *exchange) withFormKey() (context.Context, error) {
	if err := x.readForm(); err != nil {
		return nil, err
	}
	token := x.r.PostForm.Get(tokenField)
	if token == "" {
		return x.Context, nil
	}
	sender, _ := facade.PrincipalFrom(x)
	if nonce, _, owned := strings.Cut(token, "."); owned && token != ownedToken(nonce, sender) {
		return nil, errForeignForm
	}
	key := sha256.Sum256([]byte(x.r.URL.RequestURI() + " " + x.r.PostForm.Encode()))
	return facade.ContextWithIdempotencyKey(x.Context, fmt.Sprintf("%x", key)), nil
}
