// The baseline: the mimc statement of docs/protocol.md written with gnark's standard gadgets, as the prototype does it.
//
//	go run . prove 64 43 5     capacity, signers, runs
//	go run . kernels 17 5      log2 of the size, runs
//
// Each prints one JSON object. This is a yardstick, not a circuit to rely on. It has 497,776 constraints for
// 64 slots, where the prototype has 498,032, and proves a little faster than the prototype does.
package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/consensys/gnark-crypto/ecc"
	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/fft"
	nativemimc "github.com/consensys/gnark-crypto/ecc/bn254/fr/mimc"
	jubjub "github.com/consensys/gnark-crypto/ecc/bn254/twistededwards"
	curveid "github.com/consensys/gnark-crypto/ecc/twistededwards"
	"github.com/consensys/gnark/backend/groth16"
	"github.com/consensys/gnark/constraint"
	"github.com/consensys/gnark/frontend"
	"github.com/consensys/gnark/frontend/cs/r1cs"
	"github.com/consensys/gnark/logger"
	"github.com/consensys/gnark/std/algebra/native/twistededwards"
	"github.com/consensys/gnark/std/hash/mimc"
)

type slot struct {
	Key, Nonce       twistededwards.Point
	Response, Signed frontend.Variable
}

type quorum struct {
	Root, Message, Count frontend.Variable `gnark:",public"`
	Slots                []slot
}

func (q *quorum) Define(api frontend.API) error {
	curve := must(twistededwards.NewEdCurve(api, curveid.BN254))
	base := twistededwards.Point{X: curve.Params().Base[0], Y: curve.Params().Base[1]}
	hash := func(blocks ...frontend.Variable) frontend.Variable {
		h := must(mimc.NewMiMC(api))
		h.Write(blocks...)
		return h.Sum()
	}
	leaves, count := []frontend.Variable{}, frontend.Variable(0)
	for _, s := range q.Slots {
		api.AssertIsBoolean(s.Signed)
		curve.AssertIsOnCurve(s.Key)
		curve.AssertIsOnCurve(s.Nonce)
		challenge := hash(s.Nonce.X, s.Nonce.Y, s.Key.X, s.Key.Y, q.Message)
		gap := curve.Add(curve.Add(s.Nonce, curve.ScalarMul(s.Key, challenge)), curve.Neg(curve.ScalarMul(base, s.Response)))
		api.AssertIsEqual(api.Mul(s.Signed, api.Sub(gap.Y, 1)), 0)
		leaves, count = append(leaves, hash(s.Key.X, s.Key.Y)), api.Add(count, s.Signed)
	}
	api.AssertIsEqual(treeRoot(leaves, hash), q.Root)
	api.AssertIsEqual(count, q.Count)
	return nil
}

func treeRoot[T any](leaves []T, hash func(...T) T) T {
	if half := len(leaves) / 2; half > 0 {
		return hash(treeRoot(leaves[:half], hash), treeRoot(leaves[half:], hash))
	}
	return leaves[0]
}

func nativeHash(blocks ...fr.Element) (digest fr.Element) {
	h := nativemimc.NewMiMC()
	for _, block := range blocks {
		must(h.Write(block.Marshal()))
	}
	return *digest.SetBytes(h.Sum(nil))
}

// assignment signs a random message with the first `signers` of `capacity` random keys.
func assignment(capacity, signers int) *quorum {
	params := jubjub.GetEdwardsCurve()
	pair := func() (*big.Int, *jubjub.PointAffine) {
		secret := must(rand.Int(rand.Reader, &params.Order))
		return secret, new(jubjub.PointAffine).ScalarMultiplication(&params.Base, secret)
	}
	message := *must(new(fr.Element).SetRandom())
	q, leaves := &quorum{Message: message, Count: signers}, []fr.Element{}
	for i := range capacity {
		secret, key := pair()
		s := slot{Key: twistededwards.Point{X: key.X, Y: key.Y}, Nonce: twistededwards.Point{X: 0, Y: 1}, Response: 1, Signed: 0}
		if i < signers {
			k, nonce := pair()
			challenge := nativeHash(nonce.X, nonce.Y, key.X, key.Y, message)
			k.Add(k, secret.Mul(secret, challenge.BigInt(new(big.Int)))).Mod(k, &params.Order)
			s.Nonce, s.Response, s.Signed = twistededwards.Point{X: nonce.X, Y: nonce.Y}, k, 1
		}
		q.Slots, leaves = append(q.Slots, s), append(leaves, nativeHash(key.X, key.Y))
	}
	q.Root = treeRoot(leaves, nativeHash)
	return q
}

// keys runs the setup once per circuit and keeps it in the user's cache, since it takes a minute for 64 slots.
func keys(system constraint.ConstraintSystem) (groth16.ProvingKey, groth16.VerifyingKey) {
	path := filepath.Join(must(os.UserCacheDir()), fmt.Sprintf("gnark-peer-%d.key", system.GetNbConstraints()))
	if _, err := os.Stat(path); err != nil {
		pk, vk, err := groth16.Setup(system)
		check(err)
		var dump bytes.Buffer
		must(vk.WriteTo(&dump))
		check(pk.WriteDump(&dump))
		check(os.WriteFile(path+".part", dump.Bytes(), 0o600))
		check(os.Rename(path+".part", path))
	}
	dump := bytes.NewReader(must(os.ReadFile(path)))
	pk, vk := groth16.NewProvingKey(ecc.BN254), groth16.NewVerifyingKey(ecc.BN254)
	must(vk.ReadFrom(dump))
	check(pk.ReadDump(dump))
	return pk, vk
}

// prove times a resident prover: witness solving and proving, with keys already in memory.
func prove(capacity, signers, runs int) map[string]any {
	field := ecc.BN254.ScalarField()
	system := must(frontend.Compile(field, r1cs.NewBuilder, &quorum{Slots: make([]slot, capacity)}))
	pk, vk := keys(system)
	witness := must(frontend.NewWitness(assignment(capacity, signers), field))
	var proof groth16.Proof
	ms := medianMs(runs, func() { proof = must(groth16.Prove(system, pk, witness)) })
	check(groth16.Verify(proof, vk, must(witness.Public())))
	return map[string]any{"constraints": system.GetNbConstraints(), "medianMs": ms}
}

func kernels(logSize, runs int) map[string]any {
	random := func() []fr.Element {
		scalars := make([]fr.Element, 1<<logSize)
		for i := range scalars {
			must(scalars[i].SetRandom())
		}
		return scalars
	}
	_, _, g1, g2 := bn254.Generators()
	bases1, bases2 := bn254.BatchScalarMultiplicationG1(&g1, random()), bn254.BatchScalarMultiplicationG2(&g2, random())
	scalars, domain := random(), fft.NewDomain(1<<logSize)
	return map[string]any{
		"msmG1Ms": medianMs(runs, func() { must(new(bn254.G1Jac).MultiExp(bases1, scalars, ecc.MultiExpConfig{})) }),
		"msmG2Ms": medianMs(runs, func() { must(new(bn254.G2Jac).MultiExp(bases2, scalars, ecc.MultiExpConfig{})) }),
		"nttMs":   medianMs(runs, func() { domain.FFT(scalars, fft.DIF) }),
	}
}

func medianMs(runs int, work func()) float64 {
	work()
	times := make([]float64, runs)
	for i := range times {
		start := time.Now()
		work()
		times[i] = time.Since(start).Seconds() * 1000
	}
	slices.Sort(times)
	return times[runs/2]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func main() {
	logger.Disable()
	arg := func(i int) int { return must(strconv.Atoi(os.Args[i])) }
	out := json.NewEncoder(os.Stdout)
	switch {
	case len(os.Args) == 5 && os.Args[1] == "prove":
		check(out.Encode(prove(arg(2), arg(3), arg(4))))
	case len(os.Args) == 4 && os.Args[1] == "kernels":
		check(out.Encode(kernels(arg(2), arg(3))))
	default:
		log.Fatal("usage: prove CAPACITY SIGNERS RUNS | kernels LOG_SIZE RUNS")
	}
}
