package app_test

import (
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"net/textproto"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// A mailServer speaks enough SMTP to take mail, on loopback.
type mailServer struct {
	url      string
	down     atomic.Bool  // it hangs up at once
	hangUps  atomic.Int32 // how often it has
	refuses  atomic.Bool  // it knows no recipient
	received chan letter
}

type letter struct{ to, id, subject, body string }

func startMailServer(t *testing.T) *mailServer {
	l := assert.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	s := &mailServer{url: "smtp://" + l.Addr().String(), received: make(chan letter, 100)}
	var wg sync.WaitGroup
	t.Cleanup(func() {
		assert.OK(t, l.Close())
		wg.Wait()
	})
	wg.Go(func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			wg.Go(func() {
				defer c.Close()
				s.serve(textproto.NewConn(c))
			})
		}
	})
	return s
}

func (s *mailServer) serve(c *textproto.Conn) {
	if s.down.Load() {
		s.hangUps.Add(1)
		return
	}
	var to string
	for reply := "220 ready"; c.PrintfLine("%s", reply) == nil; {
		line, err := c.ReadLine()
		if err != nil {
			return
		}
		switch reply = "250 ok"; {
		case strings.HasPrefix(line, "RCPT") && s.refuses.Load():
			reply = "550 no such <mailbox>"
		case strings.HasPrefix(line, "RCPT"):
			to = strings.Trim(strings.TrimPrefix(line, "RCPT TO:"), "<>")
		case line == "DATA":
			_ = c.PrintfLine("354 go on") // the read fails too
			m, err := mail.ReadMessage(c.DotReader())
			if err != nil {
				return
			}
			subject := assert.Must(new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject")))
			body := assert.Must(io.ReadAll(quotedprintable.NewReader(m.Body)))
			s.received <- letter{to, m.Header.Get("Message-ID"), subject, string(body)}
		case line == "QUIT":
			reply = "221 bye"
		}
	}
}

// expect waits for the next letter, which must have the subject and hold the texts.
func (s *mailServer) expect(t *testing.T, subject string, texts ...string) letter {
	t.Helper()
	select {
	case l := <-s.received:
		assert.Equal(t, l.to+": "+l.subject, "ann@example.com: "+subject)
		for _, text := range texts {
			if !strings.Contains(l.body, text) {
				t.Errorf("the mail lacks %q:\n%s", text, l.body)
			}
		}
		return l
	case <-time.After(2 * time.Minute):
		t.Fatalf("no mail came with the subject %q", subject)
		return letter{}
	}
}
