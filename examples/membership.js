import { createSet, proveMembership, SecretKey, verifyMembership } from "msig-prover";

const set = createSet(["north", "south"].map((name) => ({ name, publicKey: SecretKey.generate().publicKey })));
const proof = proveMembership(set, "south"); // or a slot, or a public key
console.log(verifyMembership(proof, { root: set.root })); // true
