package api_test

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/gorilla/mux"
)

// served returns the description that the server gives, and its operations by "METHOD path".
func (h *hub) served() (*openapi3.T, map[string]*openapi3.Operation) {
	document := must(openapi3.NewLoader().LoadFromData(h.get("", "/v1/openapi.json").ok().raw))
	operations := map[string]*openapi3.Operation{}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			operations[method+" "+path] = operation
		}
	}
	return document, operations
}

func TestTheDescriptionIsValidAndNamesItsServer(t *testing.T) {
	h := start(t)
	document, _ := h.served()
	if err := document.Validate(t.Context()); err != nil {
		t.Error(err)
	}
	if got := document.Servers[0].URL; got != h.Issuer {
		t.Errorf("its server is %s", got)
	}
}

func TestTheDescriptionHasExactlyTheRoutersRoutes(t *testing.T) {
	h := start(t)
	_, described := h.served()
	must(0, h.Router.Walk(func(route *mux.Route, _ *mux.Router, _ []*mux.Route) error {
		path, _ := route.GetPathTemplate()
		if !strings.HasPrefix(path, "/v1") {
			return nil
		}
		methods, err := route.GetMethods()
		for _, method := range methods {
			if described[method+" "+path] == nil {
				t.Errorf("%s %s is served and not described", method, path)
			}
			delete(described, method+" "+path)
		}
		return err
	}))
	if len(described) > 0 {
		t.Errorf("described and not served: %q", slices.Sorted(maps.Keys(described)))
	}
}

func TestTheManualListsEveryRoute(t *testing.T) {
	manual := string(must(os.ReadFile("../../docs/api.md")))
	_, operations := start(t).served()
	for route := range operations {
		if !strings.Contains(manual, "`"+route+"`") && !strings.HasPrefix(route, http.MethodHead) {
			t.Errorf("docs/api.md lacks %s", route)
		}
	}
}

func TestWhatIsDescribedAsNeedingACredentialRefusesWithout(t *testing.T) {
	h := start(t)
	ids := strings.NewReplacer("{contract_id}", h.governing().id, "{proposal_id}", public("x"), "{key}", public("x"), "{client_id}", "acme")
	_, operations := h.served()
	for route, operation := range operations {
		if operation.Security != nil && len((*operation.Security)[0]) > 0 {
			method, path, _ := strings.Cut(ids.Replace(route), " ")
			for _, who := range []string{"", "@nobody"} {
				if got := h.call(who, method, path, nil); got.status != http.StatusUnauthorized {
					t.Errorf("%s by %q: got %d %s", route, who, got.status, got.raw)
				}
			}
		}
	}
}

func TestEveryDescribedSuccessIsSeenAndConforms(t *testing.T) {
	h := start(t, withAlice, withCompany)
	h.tourPeople()
	h.tourGroups()
	h.tourLogins()
	h.tourCopies()
	h.tourContracts()
	h.tourLargeGroup()
	_, operations := h.served()
	for _, operation := range operations {
		for status := range operation.Responses.Map() {
			if _, seen := h.seen.Load(fmt.Sprint(operation.OperationID, " ", status)); !seen && status != "default" {
				t.Errorf("the tour never has %s answer %s", operation.OperationID, status)
			}
		}
	}
}
