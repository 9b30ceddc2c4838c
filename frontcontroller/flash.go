package frontcontroller

import (
	"context"
	"encoding/base64"
	"net/http"
	"strings"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

const (
	flashCookie   = "flash"
	flashFormat   = "1." // followed by the message in base64
	flashSeconds  = 300
	maxFlashBytes = 2048
)

// SetFlash leaves a one-time message whose text only the action knows; see
// [Next.WithFlash]. The message is dropped if the action fails or ctx is not an
// action's or a flow's. SetFlash must not be called concurrently.
//
// Across a redirect a message travels in a cookie named "flash", so any process
// can show it. It lasts five minutes, and is cut to 2,048 bytes. The browser
// can read and change it: it must be no secret, and is shown only as text.
func SetFlash(ctx context.Context, message string) {
	if x, ok := ctx.Value(exchangeKey{}).(*exchange); ok {
		x.flash = message
	}
}

func leaveFlash(w http.ResponseWriter, r *http.Request, message string) {
	if message == "" {
		return
	}
	value := flashFormat + base64.RawURLEncoding.EncodeToString([]byte(message[:min(len(message), maxFlashBytes)]))
	http.SetCookie(w, httpx.Cookie(flashCookie, value, flashSeconds, httpx.IsHTTPS(r)))
}

// waitingFlash returns the message that the browser holds, and whether it
// holds one.
func waitingFlash(r *http.Request) (string, bool) {
	cookie, err := r.Cookie(flashCookie)
	if err != nil || r.Method == http.MethodHead {
		return "", false
	}
	encoded, known := strings.CutPrefix(cookie.Value, flashFormat)
	message, err := base64.RawURLEncoding.DecodeString(encoded)
	if !known || err != nil || len(message) > maxFlashBytes {
		return "", true
	}
	return strings.ToValidUTF8(string(message), ""), true
}

func clearFlash(w http.ResponseWriter, r *http.Request) {
	http.SetCookie(w, httpx.Cookie(flashCookie, "", 0, httpx.IsHTTPS(r)))
	w.Header().Set("Cache-Control", "no-store")
}
