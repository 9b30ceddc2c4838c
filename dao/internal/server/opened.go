package server

// Opened reports whether the Kind is that of a pool that its dialect's Open made,
// and whose driver therefore has the options that Open gives it.
func (k *Kind) Opened() bool { return k.OpenReplica != nil && !k.Wrapped }
