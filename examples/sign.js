import { SecretKey, verifySignature } from "msig-prover/signer";

const key = SecretKey.generate();
const { publicKey, signature } = key.sign("Hello world");

console.log(verifySignature({ publicKey, signature, message: "Hello world" })); // true
console.log(verifySignature({ publicKey, signature, message: "Goodbye" })); // false
