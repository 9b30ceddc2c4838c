package mapping

import (
	"fmt"
	"net/netip"
	"reflect"
)

var (
	addrType   = reflect.TypeFor[netip.Addr]()
	prefixType = reflect.TypeFor[netip.Prefix]()
)

// encodeAddress encodes a netip.Addr or a netip.Prefix, whose zero is NULL.
func encodeAddress(v reflect.Value) (any, error) {
	if v.IsZero() {
		return nil, nil
	}
	if p, ok := reflect.TypeAssert[netip.Prefix](v); ok && !p.IsValid() {
		return nil, fmt.Errorf("the prefix of %s is not valid", p.Addr())
	}
	return v.Interface().(fmt.Stringer).String(), nil
}

// decodeAddress takes an address and a prefix of full length to be the same, as
// PostgreSQL does.
func decodeAddress(dst reflect.Value, src any) error {
	if src == nil {
		return nil
	}
	s, _ := text(src)
	addr, _ := netip.ParseAddr(s)
	prefix, err := netip.ParsePrefix(s)
	if err != nil {
		prefix = netip.PrefixFrom(addr, addr.BitLen())
	} else if prefix.IsSingleIP() {
		addr = prefix.Addr()
	}
	switch {
	case dst.Type() == addrType && addr.IsValid():
		dst.Set(reflect.ValueOf(addr))
	case dst.Type() == prefixType && prefix.IsValid() && addr.Zone() == "":
		dst.Set(reflect.ValueOf(prefix))
	default:
		return mismatch(dst, src)
	}
	return nil
}
