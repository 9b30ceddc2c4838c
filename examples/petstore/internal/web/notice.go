package web

import (
	"context"
	"encoding/json"

	fc "github.com/tierkit/tierkit/frontcontroller"
)

// A notice is a flash message that is translated when it is shown.
type notice struct {
	Text string `json:"text"`
	Name string `json:"name,omitempty"` // for the %s in Text

	// Moved means that a row has left the list under the pointer. The buttons of
	// the rows then sit out the second half of a double click.
	Moved bool `json:"moved,omitempty"`
}

func (n notice) leave(ctx context.Context) {
	text, _ := json.Marshal(n) // cannot fail
	fc.SetFlash(ctx, string(text))
}

// readNotice takes a flash that is a notice, or plain text.
func readNotice(flash string) (n notice) {
	if json.Unmarshal([]byte(flash), &n) != nil {
		return notice{Text: flash}
	}
	return n
}
