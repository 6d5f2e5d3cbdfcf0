import { deployContract } from "@msig/chain/actions/deploy";
import { submitProof } from "@msig/chain/actions/submit";
import { invalid } from "@msig/chain/errors";
import { openWallet } from "@msig/chain/open";
import { startAnvil } from "@msig/contracts/foundry/anvil";
import { findFoundry } from "@msig/contracts/tools/locate";
import {
  type Hex,
  type Message,
  Prover,
  type SetOptions,
  type Suite,
  setup,
  type WorkOptions,
  writeProof,
} from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { type Kernel, kernel } from "@msig/ts-api/native/host";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { type SubmitResult, toSubmitResult } from "../chain/submit.ts";

export interface DemoOptions extends SetOptions, WorkOptions {
  validators: number;
  /** How many sign, which is also the threshold. By default two thirds, rounded up. */
  signers?: number;
  message: Message;
  /** Where to keep the committee, its keys and the proof. By default nothing is kept. */
  dir?: string;
}

interface DemoResult extends SubmitResult {
  suite: Suite;
  validators: number;
  signers: number;
  constraints: number;
  root: Hex;
  /** The time from signatures to verified proof, with a key that was loaded for this one proof. */
  provingMs: number;
  kernel: Kernel;
}

export function countSigners({ validators, signers = Math.ceil((2 * validators) / 3) }: DemoOptions): number {
  if (signers >= 1 && signers <= validators) return signers;
  throw invalid(`${signers} of ${validators} validators cannot sign.`, `Choose from 1 to ${validators} signers.`);
}

/**
 * Runs the plain `demo`: a test committee signs, and its proof is verified on a local chain that lives only for this
 * call.
 */
export async function runDemo(options: DemoOptions): Promise<DemoResult> {
  const { validators, message, signal, onProgress } = options;
  const signers = countSigners(options);
  // Without anvil, stop now rather than after the setup.
  findFoundry("anvil");
  const work = { signal, onProgress };
  const startStage = (stage: string): void => onProgress?.({ stage, done: 0, total: 1 });
  using scratch = temporaryFolder();
  const dir = options.dir ?? scratch.path;

  startStage("making the validators' keys");
  const { set, secretKeys } = await createTestCommittee(dir, options);
  const { constraints } = await setup(dir, work);
  const signatures = secretKeys.slice(0, signers).map((key, done) => {
    onProgress?.({ stage: "signing", done, total: signers });
    return key.sign(message, set.suite, { blind: true });
  });

  using prover = await Prover.load(dir, { resident: false, ...work });
  const start = performance.now();
  const { proof } = await prover.prove({ message, signatures }, work);
  const provingMs = performance.now() - start;
  await writeProof(folderFile(dir, "proof"), proof);

  await using anvil = await startAnvil();
  const wallet = await openWallet({ ...anvil, signal });
  const { verifyingKey, keyOrigin } = prover;
  const { contract } = await deployContract(wallet, {
    verifyingKey,
    keyOrigin,
    threshold: BigInt(signers),
    root: set.root,
    ...work,
  });
  const submission = toSubmitResult(await submitProof(wallet, { contract, proof, ...work }), proof);

  const { suite, root } = set;
  return { suite, validators, signers, constraints, root, provingMs, kernel: kernel(), ...submission };
}
