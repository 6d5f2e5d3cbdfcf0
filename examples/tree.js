import { buildTree, hashBatch, verifyMerkleProof } from "msig-prover";

const leaves = Array.from({ length: 1000 }, (_, i) => BigInt(i));
const tree = await buildTree(leaves, { hash: "poseidon2", tag: 1n, keepFrom: 2 });
const proof = await tree.prove(leaves, 7);
console.log(verifyMerkleProof(proof, { root: tree.root, leafCount: 1000, hash: "poseidon2", tag: 1n })); // true

const records = [new Uint8Array(100), new Uint8Array(100).fill(1)];
const digests = await hashBatch(records, { hash: "sha3-512", device: "cpu" });
console.log(digests[1].length); // 64
