// Package banking tests the banking example's transfers in processes that are
// killed.
package banking
