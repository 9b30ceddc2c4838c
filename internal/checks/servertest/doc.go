// Package servertest holds the tests of servers as they are deployed: with
// unusual settings, with replicas, and through a failover. Most start servers of
// their own; see package dbserver.
package servertest
