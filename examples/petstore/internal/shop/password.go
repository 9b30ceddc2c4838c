package shop

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"
)

// A hash is what is stored of a password: Argon2id with its parameters and salt,
// in the PHC string format. The empty hash matches no password.
type hash string

// hashPrefix is the start of a hash. The salt and the key follow it.
const hashPrefix = "$argon2id$v=19$m=%d,t=%d,p=%d$"

// A cost holds the parameters of Argon2id.
type cost struct {
	kibibytes, passes uint32
	threads           uint8
}

// newCost is that of new hashes. Raising it leaves the stored ones working.
var newCost = cost{kibibytes: 19 << 10, passes: 2, threads: 1}

// hashers bounds the memory and the processors that passwords can take.
var hashers = semaphore.NewWeighted(int64(min(runtime.GOMAXPROCS(0), 4)))

// newHash waits for its turn, and hashes password with a new salt.
func newHash(ctx context.Context, password string) (hash, error) {
	if err := hashers.Acquire(ctx, 1); err != nil {
		return "", err
	}
	defer hashers.Release(1)
	salt := make([]byte, 16)
	_, _ = rand.Read(salt) // never fails
	return newCost.hash(password, salt), nil
}

// matches reports whether h was made of password. It takes as long for the empty
// hash as for a real one, so the time does not tell whether a user exists. While
// the store is serving, the caller must hold one of the hashers.
func (h hash) matches(password string) bool {
	var c cost
	var rest string
	_, err := fmt.Sscanf(string(h), hashPrefix+"%s", &c.kibibytes, &c.passes, &c.threads, &rest)
	encoded, _, _ := strings.Cut(rest, "$")
	salt, _ := base64.RawStdEncoding.DecodeString(encoded) // a bad salt gives another hash
	if err != nil || c.passes == 0 || c.threads == 0 {
		c = newCost
	}
	return subtle.ConstantTimeCompare([]byte(c.hash(password, salt)), []byte(h)) == 1
}

// hash normalizes the password, since keyboards differ in how they encode one.
func (c cost) hash(password string, salt []byte) hash {
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, c.passes, c.kibibytes, c.threads, 32)
	encode := base64.RawStdEncoding.EncodeToString
	return hash(fmt.Sprintf(hashPrefix+"%s$%s", c.kibibytes, c.passes, c.threads, encode(salt), encode(key)))
}
