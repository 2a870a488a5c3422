// Package operate runs idp as operators do, with their mistakes.
package operate
