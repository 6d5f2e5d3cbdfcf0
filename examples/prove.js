import { createSet, Prover, SecretKey, setup, verifyProof, writeSet } from "msig-prover";

// Each validator keeps its secret, and hands over a public key and signatures.
const keys = [SecretKey.generate(), SecretKey.generate(), SecretKey.generate()];
const message = "Hello world";
const signatures = keys.slice(0, 2).map((key) => key.sign(message));

const set = createSet(keys.map(({ publicKey }) => ({ publicKey, weight: 10n })));
await writeSet("committee", set);
await setup("committee");

const prover = await Prover.load("committee");
const { proof } = await prover.prove({ message, signatures });
prover.dispose();

const { verifyingKey } = prover;
const verdict = await verifyProof(proof, { verifyingKey, root: set.root, message, threshold: 20n });
console.log(verdict.valid && `${verdict.signedWeight} of 30 signed`); // 20 of 30 signed
