import type { KeyOrigin, VerifyingKey } from "@msig/ts-api";
import { type Hex, readSet, readVerifyingKey, type WorkOptions } from "@msig/ts-api";
import {
  exists,
  folderFile,
  keyOrigin,
  parseWord,
  readKeyRecord,
  resolveThreshold,
  totalWeight,
  toWord,
} from "@msig/ts-api/internal";
import { bn254 } from "@noble/curves/bn254.js";
import { ContractFactory, getCreateAddress, ZeroAddress } from "ethers";
import { Chain, type ChainOptions } from "./chain.ts";
import { type Artifacts, compileContracts } from "./compile.ts";
import { type Deployment, parseAddress, readDeployments, writeDeployment } from "./deployment.ts";
import { ContractsError } from "./errors.ts";

/** The constructor's arguments, but for the verifier. */
export interface Terms {
  threshold: bigint;
  root: Hex;
  owner: string;
}

export interface DeployedContracts extends Required<Deployment>, Terms {
  /** The verifier's, then `MultiSchnorrVerifier`'s. */
  transactions: { hash: string; gasUsed: number }[];
}

export interface DeployOptions extends ChainOptions, WorkOptions {
  /** The least signed weight that the contract accepts, or text such as `"2/3"` as `parseThreshold` takes it. */
  threshold: bigint | string;
  /** By default the root of the folder's set. */
  root?: string;
  /** By default the wallet. */
  owner?: string;
}

export interface DeployResult extends DeployedContracts {
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
  /** Unknown when the root is not that of the folder's set. */
  totalWeight?: bigint;
}

/** Deploys the contracts for a folder's verifying key and set, and records them in its `deployment.json`. */
export async function deploy(dir: string, options: DeployOptions): Promise<DeployResult> {
  const { signal, onProgress } = options;
  const verifyingKey = await readVerifyingKey(dir);
  const origin = keyOrigin(await readKeyRecord(dir), verifyingKey);
  const { root, totalWeight } = await chooseRoot(dir, options.root);
  const threshold = resolveThreshold(options.threshold, totalWeight);
  const owner = options.owner === undefined ? undefined : parseAddress(options.owner, "The owner");
  if (owner === ZeroAddress) throw new ContractsError("INVALID_ARGUMENT", "The owner cannot be the zero address.");
  const previous = await readDeployments(dir);

  using chain = await Chain.connect(options);
  onProgress?.({ stage: "compiling the contracts", done: 0, total: 1 });
  const artifacts = await compileContracts(verifyingKey, signal);
  const deployed = await deployContracts(chain, artifacts, { threshold, root, owner: owner ?? chain.sender }, options);

  const { chainId, verifier, multiSchnorrVerifier } = deployed;
  await writeDeployment(dir, { chainId, verifier, multiSchnorrVerifier }, previous).catch((error: ContractsError) => {
    throw new ContractsError(error.code, error.summary, {
      hint: `The contracts are deployed: Verifier at ${verifier}, MultiSchnorrVerifier at ${multiSchnorrVerifier}.`,
    });
  });
  return { ...deployed, verifyingKey, keyOrigin: origin, totalWeight };
}

/** Sends neither transaction unless both pass their simulation, and the wallet can pay for both. */
export async function deployContracts(
  chain: Chain,
  artifacts: Artifacts,
  terms: Terms,
  { onProgress }: WorkOptions = {},
): Promise<DeployedContracts> {
  const first = await chain.simulate({ data: artifacts.verifier.bytecode });
  const nonce = Number(first.transaction.nonce);
  const verifier = getCreateAddress({ from: chain.sender, nonce });
  const { abi, bytecode } = artifacts.multiSchnorrVerifier;
  const { threshold, root, owner } = terms;
  const creation = await new ContractFactory(abi, bytecode).getDeployTransaction(verifier, threshold, root, owner);
  const second = await chain.simulate(creation);
  second.transaction.nonce = nonce + 1;
  const multiSchnorrVerifier = getCreateAddress({ from: chain.sender, nonce: nonce + 1 });
  await chain.requireFunds(first, second);

  const transactions: DeployedContracts["transactions"] = [];
  for (const [done, planned] of [first, second].entries()) {
    onProgress?.({ stage: "deploying the contracts", done, total: 2 });
    const { hash, gasUsed, contractAddress } = await chain.send(planned);
    if (contractAddress !== [verifier, multiSchnorrVerifier][done]) {
      throw new ContractsError("WRONG_CONTRACT", `Transaction ${hash} made no contract at the address foreseen.`, {
        hint: "This chain does not derive addresses as Ethereum does. Deploy from `msig contracts` with its own tools.",
      });
    }
    transactions.push({ hash, gasUsed: Number(gasUsed) });
  }
  return { chainId: chain.id, verifier, multiSchnorrVerifier, ...terms, transactions };
}

async function chooseRoot(dir: string, given: string | undefined): Promise<{ root: Hex; totalWeight?: bigint }> {
  const root = given === undefined ? undefined : parseRoot(given);
  if (root && !(await exists(folderFile(dir, "validators")))) return { root };
  const set = await readSet(dir);
  if (root && root !== set.root) return { root };

  const circuit = (await readKeyRecord(dir))?.circuit;
  if (circuit && (circuit.suite !== set.suite || circuit.capacity !== set.capacity)) {
    const summary = `The keys are for ${circuit.capacity} ${circuit.suite} slots, but the set has ${set.capacity} ${set.suite} slots, so no proof would pass.`;
    throw new ContractsError("KEY_MISMATCH", summary, { hint: "Make keys for this set with `msig setup --force`." });
  }
  return { root: set.root, totalWeight: totalWeight(set) };
}

function parseRoot(text: string): Hex {
  const root = parseWord(text.trim());
  if (root !== undefined && bn254.fields.Fr.isValidNot0(root)) return toWord(root);
  throw new ContractsError("INVALID_ARGUMENT", "The root is not a field element above zero.", {
    hint: "Give it as `msig set create` prints it: 0x and 64 hex digits.",
  });
}
