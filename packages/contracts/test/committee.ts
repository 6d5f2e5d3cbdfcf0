import { createTestCommittee, type Message, Prover, setup, writeProof } from "@msig/ts-api";
import { folderFile, temporaryFolder } from "@msig/ts-api/internal";

/** A folder with four validators, their keys, and a proof that three of them signed "Hello world". */
export async function smallCommittee() {
  const folder = temporaryFolder();
  const dir = folder.path;
  const { set, secretKeys } = await createTestCommittee(dir, { validators: 4 });
  await setup(dir);
  const prover = await Prover.load(dir, { resident: false });
  const prove = async (message: Message, signers = 3) => {
    const signatures = secretKeys.slice(0, signers).map((key) => key.sign(message, set.suite, { blind: true }));
    return (await prover.prove({ message, signatures })).proof;
  };
  const proof = await prove("Hello world");
  await writeProof(folderFile(dir, "proof"), proof);
  const dispose = () => {
    prover.dispose();
    folder[Symbol.dispose]();
  };
  return { dir, set, proof, prove, verifyingKey: prover.verifyingKey, [Symbol.dispose]: dispose };
}

/** The error that a promise rejects with. */
export function failure(promise: Promise<unknown>) {
  return promise.then(
    () => Promise.reject(new Error("It succeeded.")),
    (error) => error,
  );
}
