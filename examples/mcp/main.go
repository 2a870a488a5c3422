// Command mcp is an MCP server that only members can use. Its one tool says who is calling.
//
// It keeps no list of users or clients. A client that comes without a token is sent to Muster,
// and every request is checked there, so a person who is removed is out at their next one.
package main

import (
	"context"
	"flag"
	"log"
	"net/http"
	"os"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/muster-idp/muster"
	"github.com/muster-idp/muster/examples/internal/program"
)

const scope = "tools:use"

func main() {
	config := muster.APIConfig{Scopes: []string{scope}, ClientSecret: program.Setting("MCP_CLIENT_SECRET")}
	listen := flag.String("listen", "localhost:3005", "the address to listen on")
	flag.StringVar(&config.Issuer, "issuer", os.Getenv("IDP_SERVER"), "Muster's issuer")
	flag.StringVar(&config.Resource, "resource", "http://localhost:3005/mcp", "this server's address, as it is registered")
	flag.StringVar(&config.ClientID, "client-id", "tools", "its client id")
	flag.StringVar(&config.Organization, "organization", "", "refuse the tokens of any other organisation")
	flag.Parse()
	handler, err := newHandler(config)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("add %s to an MCP client", config.Resource)
	log.Fatal(program.Serve(*listen, handler))
}

func newHandler(config muster.APIConfig) (http.Handler, error) {
	api, err := muster.NewAPI(config)
	if err != nil {
		return nil, err
	}
	// With no MCP session, each request has a server of its own, and nobody can take over another's.
	tools := mcp.NewStreamableHTTPHandler(serverFor, &mcp.StreamableHTTPOptions{Stateless: true, JSONResponse: true})
	routes := http.NewServeMux()
	routes.HandleFunc("GET "+api.MetadataPath(), api.ServeMetadata)
	routes.Handle("/", api.Require(scope)(tools))
	return routes, nil
}

type caller struct {
	Subject string   `json:"sub"`
	Groups  []string `json:"groups"`
}

func serverFor(r *http.Request) *mcp.Server {
	token, _ := muster.AccessTokenFrom(r.Context())
	server := mcp.NewServer(&mcp.Implementation{Name: "muster-example", Version: "1"}, nil)
	mcp.AddTool(server, &mcp.Tool{Name: "whoami", Description: "Say who is calling, and which groups they are in."},
		func(context.Context, *mcp.CallToolRequest, struct{}) (*mcp.CallToolResult, caller, error) {
			return nil, caller{token.Subject, token.Groups}, nil
		})
	return server
}
