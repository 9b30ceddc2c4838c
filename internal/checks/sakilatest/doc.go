// Package sakilatest maps every table of the Sakila sample database, with its
// schema unchanged, on PostgreSQL, MariaDB and MySQL.
package sakilatest
