import { createSet, Prover, SecretKey, setup, writeSet } from "msig-prover";

const keys = [SecretKey.generate(), SecretKey.generate()];
await writeSet("pair", createSet(keys.map(({ publicKey }) => ({ publicKey, weight: 10n }))));
await setup("pair");
const prover = await Prover.load("pair");

const message = "Hello world";
const pending = prover.begin(message);
const { validWeight } = await pending.add([keys[0].sign(message)]);
console.log(`${validWeight} so far`); // 10 so far

const { signedWeight } = await pending.finish({ signatures: [keys[1].sign(message)], threshold: "2/3" });
console.log(`${signedWeight} proved`); // 20 proved
prover.dispose();
