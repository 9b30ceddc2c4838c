//go:build unix

package petstore_test

import (
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync"
	"syscall"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/pagetest"
)

// A tier is the processes of one role. Once it is armed, it kills the process
// that gives the first successful answer, and then that of every killEvery-th.
// The answer is lost, so each kill leaves work that is committed but not
// acknowledged, as well as the requests that it cuts off wherever they are.
type tier struct {
	nodes []*node
	dead  chan<- *node // receives those that need starting again

	mu      sync.Mutex
	armed   bool
	answers int
	kills   int
	cut     int // requests that a process had been sent, and died without answering
}

const killEvery = 90

// A node is an address that outlasts the processes behind it.
type node struct {
	url     string
	args    []string
	process process
	target  *url.URL // nil while the process is dead; guarded by the tier's mu
	tier    *tier
}

// newTier launches n processes with the given flags, and does not wait for them.
func newTier(t *testing.T, dead chan<- *node, n int, args ...string) *tier {
	tr := &tier{dead: dead}
	for range n {
		nd := &node{args: args, process: launch(t, args...), tier: tr}
		front := httptest.NewServer(nd)
		t.Cleanup(front.Close)
		nd.url, tr.nodes = front.URL, append(tr.nodes, nd)
	}
	return tr
}

func (tr *tier) arm() {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.armed = true
}

// await sends the node's requests to its process, once that is ready.
func (n *node) await(t *testing.T) {
	target, err := url.Parse(string(pagetest.Await(t, n.process.Out)))
	if err != nil {
		t.Fatal(err)
	}
	n.tier.mu.Lock()
	defer n.tier.mu.Unlock()
	n.target = target
}

func (n *node) restart(t *testing.T) {
	if state := n.process.Wait(); state.Sys().(syscall.WaitStatus).Signal() != syscall.SIGKILL {
		t.Fatalf("the process ended with %v:\n%s", state, n.process.Log())
	}
	n.process = launch(t, n.args...)
	n.await(t)
}

// Without idle connections, a broken one has always carried a request.
var backend = &http.Transport{DisableKeepAlives: true}

func (n *node) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	tr := n.tier
	tr.mu.Lock()
	target := n.target
	tr.mu.Unlock()
	if target == nil {
		panic(http.ErrAbortHandler)
	}
	errLost := errors.New("lost")
	proxy := httputil.ReverseProxy{
		Transport: backend,
		Rewrite:   func(r *httputil.ProxyRequest) { r.SetURL(target) },
		ModifyResponse: func(resp *http.Response) error {
			if !n.survives(target, resp.StatusCode) {
				return errLost
			}
			return nil
		},
		ErrorHandler: func(_ http.ResponseWriter, r *http.Request, err error) {
			tr.mu.Lock()
			defer tr.mu.Unlock()
			op, ok := errors.AsType[*net.OpError](err)
			if sent := !ok || op.Op != "dial"; sent && n.target != target && !errors.Is(err, errLost) && r.Context().Err() == nil {
				tr.cut++
			}
			panic(http.ErrAbortHandler)
		},
	}
	proxy.ServeHTTP(w, r)
}

// survives reports whether the process at target lives to deliver an answer.
func (n *node) survives(target *url.URL, status int) bool {
	tr := n.tier
	tr.mu.Lock()
	defer tr.mu.Unlock()
	if n.target != target || !tr.armed || status >= http.StatusBadRequest {
		return n.target == target
	}
	if tr.answers++; tr.answers%killEvery != 1 {
		return true
	}
	n.process.Kill() // restart checks how it ended
	n.target = nil
	tr.kills++
	tr.dead <- n
	return false
}
