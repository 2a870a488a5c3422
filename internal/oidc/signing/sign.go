package signing

import (
	"context"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Sign returns a JWT whose typ says what kind it is, so that it passes for no other.
func (k *Keys) Sign(ctx context.Context, algorithm jose.SignatureAlgorithm, kind jose.ContentType, claims map[string]any) (string, error) {
	key, err := k.Signer(ctx, algorithm)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, (&jose.SignerOptions{}).WithType(kind))
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(claims).Serialize()
}
