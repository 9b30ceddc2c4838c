package locator_test

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"sync"
	"sync/atomic"

	"golang.org/x/net/dns/dnsmessage"
)

// A dnsServer answers SRV queries on loopback, over UDP and TCP.
type dnsServer struct {
	udp     net.PacketConn
	tcp     net.Listener
	running sync.WaitGroup
	zone    atomic.Pointer[zone]
}

// A zone says how a dnsServer answers.
type zone struct {
	records []net.SRV
	code    dnsmessage.RCode
	silence func() // if set, it is called in place of an answer
}

func startDNS(records ...net.SRV) (*dnsServer, error) {
	udp, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	tcp, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		_ = udp.Close()
		return nil, err
	}
	s := &dnsServer{udp: udp, tcp: tcp}
	s.zone.Store(&zone{records: records})
	s.running.Go(s.serveUDP)
	s.running.Go(s.serveTCP)
	return s, nil
}

func (s *dnsServer) stop() {
	_ = s.udp.Close()
	s.tcp.Close()
	s.running.Wait()
}

// resolver returns a resolver that dials s, whichever server the system names.
func (s *dnsServer) resolver() *net.Resolver {
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		addr := s.udp.LocalAddr()
		if network == "tcp" {
			addr = s.tcp.Addr()
		}
		return new(net.Dialer).DialContext(ctx, network, addr.String())
	}}
}

func (s *dnsServer) serveUDP() {
	query := make([]byte, 1500)
	for {
		n, from, err := s.udp.ReadFrom(query)
		if err != nil {
			return
		}
		if reply := s.answer(query[:n], 512); reply != nil {
			_, _ = s.udp.WriteTo(reply, from)
		}
	}
}

func (s *dnsServer) serveTCP() {
	for {
		conn, err := s.tcp.Accept()
		if err != nil {
			return
		}
		var size uint16
		_ = binary.Read(conn, binary.BigEndian, &size)
		query := make([]byte, size)
		if _, err := io.ReadFull(conn, query); err == nil {
			reply := s.answer(query, 1<<16-1)
			_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(reply))), reply...))
		}
		conn.Close()
	}
}

const domain = "_http._tcp.orders.shop.test."

// answer returns the reply to a query, truncated if it is longer than limit.
func (s *dnsServer) answer(query []byte, limit int) []byte {
	var m dnsmessage.Message
	if m.Unpack(query) != nil || len(m.Questions) != 1 {
		return nil
	}
	z, q := s.zone.Load(), m.Questions[0]
	if z.silence != nil {
		z.silence()
		return nil
	}
	m.Response, m.Authoritative, m.RCode, m.Additionals = true, true, z.code, nil
	if q.Name.String() != domain || q.Type != dnsmessage.TypeSRV {
		z, m.RCode = &zone{}, dnsmessage.RCodeNameError
	}
	for _, r := range z.records {
		m.Answers = append(m.Answers, dnsmessage.Resource{
			Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class},
			Body:   &dnsmessage.SRVResource{Priority: r.Priority, Weight: r.Weight, Port: r.Port, Target: dnsmessage.MustNewName(r.Target)},
		})
	}
	reply, _ := m.Pack()
	if len(reply) > limit {
		m.Truncated, m.Answers = true, nil
		reply, _ = m.Pack()
	}
	return reply
}
