package view

import (
	"bytes"
	"context"
	"sync"
)

// checkEvery is how many bytes a template writes between looks at its context.
// An ordinary page is shorter, so one that reports a timeout can still be rendered.
const checkEvery = 256 << 10

// A buffer holds a page until it is complete, and stops a long one whose context has ended.
type buffer struct {
	text bytes.Buffer
	ctx  context.Context
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func newBuffer(ctx context.Context) *buffer {
	b := buffers.Get().(*buffer)
	b.ctx = ctx
	return b
}

func (b *buffer) Write(p []byte) (int, error) {
	if n := b.text.Len(); (n+len(p))/checkEvery > n/checkEvery && b.ctx.Err() != nil {
		return 0, b.ctx.Err()
	}
	return b.text.Write(p)
}

func (b *buffer) release() {
	if b.text.Cap() <= 1<<20 {
		b.text.Reset()
		b.ctx = nil
		buffers.Put(b)
	}
}
