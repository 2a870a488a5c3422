// The rest of a program around the code on the page of the MCP SDK for Go. It calls whoami for each line of input.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

func main() {
	ctx := context.Background()
	session, err := connect(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		result, err := session.CallTool(ctx, &mcp.CallToolParams{Name: "whoami"})
		if err != nil {
			log.Fatal(err)
		}
		text, _ := json.Marshal(result)
		fmt.Printf("answer: %s\n", text)
	}
}
