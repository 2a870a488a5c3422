// Package browser holds the tests that drive Muster's pages in real Chromium.
package browser
