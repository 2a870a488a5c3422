package demo

import (
	_ "embed" // for the page
	"encoding/json"
	"html/template"
	"net/http"
)

//go:embed page.html
var pageText string

var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"json": func(claims map[string]any) (string, error) {
		text, err := json.MarshalIndent(claims, "", "  ")
		return string(text), err
	},
}).Parse(pageText))

func (a *app) home(w http.ResponseWriter, _ *http.Request, v *visitor) error {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	return page.Execute(w, map[string]any{
		"Refused": v.Refused, "Invited": v.Invited, "Named": v.Claims[namedClient], "Anonymous": v.Claims[anonymousClient],
		"HasProver": a.hasProver, "Stylesheet": a.stylesheet, "Console": a.console,
	})
}
