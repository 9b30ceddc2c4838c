package message

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"mime"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/internal/text/jsonread"
)

// Messages cross a broker in the JSON format of CloudEvents 1.0. The key is the
// partitioning extension's, and the principal is that of the auth context
// extension, with its roles in an attribute of this package's own.

const (
	// eventSource need not tell senders apart, since their IDs are random.
	eventSource = "/tierkit"

	// maxEventBytes leaves room for the attributes of the largest message.
	maxEventBytes = 768 << 10

	// maxAttributes likewise leaves room beside the most headers.
	maxAttributes = 2 * maxHeaders
)

var (
	headerName = regexp.MustCompile(`^[a-z0-9]{1,20}$`)

	ownAttributes = []string{"specversion", "id", "source", "type", "time", "subject", "datacontenttype", "dataschema", "data",
		"partitionkey", "authtype", "authid", "authroles"}
)

// validHeader reports whether an entry of [Step.Headers] can be an extension attribute.
func validHeader(name, value string) bool {
	return headerName.MatchString(name) && !slices.Contains(ownAttributes, name) && plainText(value)
}

func encodeEvent(m *Row, h headers) ([]byte, error) {
	attributes := map[string]any{
		"specversion": "1.0", "id": m.MessageID, "source": eventSource, "type": m.name(),
		"time": m.DueAt.UTC().Format(time.RFC3339Nano), "datacontenttype": "application/json", "data": json.RawMessage(m.Body),
	}
	for name, value := range h.Extra {
		if validHeader(name, value) {
			attributes[name] = value
		}
	}
	if m.Key != nil {
		attributes["partitionkey"] = *m.Key
	}
	if p := h.Principal; p.ID != "" {
		attributes["authtype"], attributes["authid"] = "app_user", p.ID
		if len(p.Roles) > 0 {
			roles, _ := json.Marshal(p.Roles) // strings always encode
			attributes["authroles"] = string(roles)
		}
	}
	event, err := json.Marshal(attributes)
	if err != nil {
		return nil, invalid("the row's body is not JSON: %v", err)
	}
	return event, nil
}

// decodeEvent gives m the ID and the body of an event. It returns the headers,
// whose principal is only a claim, and the key that the message has here.
func decodeEvent(event []byte, m *Row) (h headers, key string, err error) {
	if len(event) > maxEventBytes {
		return h, "", invalid("the event takes %d bytes, and the limit is %d", len(event), maxEventBytes)
	}
	members, err := eventMembers(event)
	if err != nil {
		return h, "", invalid("it is not a CloudEvent in the JSON format: %v", err)
	}
	text := make(map[string]string)
	for name, raw := range members {
		var s string
		switch {
		case name == "data" || raw[0] == '{' || raw[0] == '[' || string(raw) == "null":
			continue
		case json.Unmarshal(raw, &s) != nil:
			s = string(raw) // a number or a boolean
		}
		if text[name] = s; validHeader(name, s) {
			if h.Extra == nil {
				h.Extra = make(map[string]string)
			}
			h.Extra[name] = s
		}
	}
	if text["specversion"] != "1.0" || text["id"] == "" || text["source"] == "" || text["type"] == "" {
		return h, "", invalid(`it is not a CloudEvent in the JSON format, which has a specversion of "1.0", an id, a source and a type`)
	}
	m.MessageID = text["id"]
	if text["source"] != eventSource || !tables.ValidName(m.MessageID) || len(m.MessageID) > 64 {
		m.MessageID = digest("event/1", text["source"], text["id"])
	}
	if m.Body, err = eventData(members["data"], text); err != nil {
		return h, "", err
	}
	if key = text["partitionkey"]; validKey(key) {
		key = receivedKey + key
	} else if key != "" {
		key = receivedKey + digest("key/1", key)
	}
	h.Principal.ID = text["authid"]
	if roles := text["authroles"]; roles != "" && json.Unmarshal([]byte(roles), &h.Principal.Roles) != nil {
		return h, "", invalid("the event's authroles must hold a JSON list of strings")
	}
	return h, key, nil
}

// eventMembers returns the members of a JSON object, unless they are too many.
func eventMembers(event []byte) (map[string]json.RawMessage, error) {
	if err := jsonread.Decode(event, &struct{}{}); err != nil {
		return nil, err
	}
	members := make(map[string]json.RawMessage)
	d := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(event, []byte("\ufeff"))))
	_, err := d.Token()
	for n := 0; err == nil && d.More(); n++ {
		if n == maxAttributes {
			return nil, fmt.Errorf("it has more than %d attributes", maxAttributes)
		}
		var name json.Token
		var value json.RawMessage
		if name, err = d.Token(); err == nil {
			err = d.Decode(&value)
			members[fmt.Sprint(name)] = value
		}
	}
	return members, err
}

// eventData returns the JSON that an event carries, in either of its two ways.
func eventData(data []byte, attributes map[string]string) ([]byte, error) {
	contentType := cmp.Or(attributes["datacontenttype"], "application/json")
	if t, _, _ := mime.ParseMediaType(contentType); !strings.HasSuffix(t, "/json") && !strings.HasSuffix(t, "+json") {
		return nil, invalid("the event's data is %.100q, and must be JSON", contentType)
	}
	encoded, isBinary := attributes["data_base64"]
	switch {
	case isBinary && data != nil:
		return nil, invalid("the event has both data and data_base64")
	case isBinary:
		data, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return nil, invalid("the event's data_base64 cannot be decoded: %v", err)
		}
		return data, nil
	case data == nil:
		return []byte("null"), nil
	}
	return data, nil
}

func digest(parts ...string) string {
	sum := tables.Sum(parts...)
	return hex.EncodeToString(sum[:])
}
