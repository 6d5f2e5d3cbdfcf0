import { type Artifact, type Artifacts, compileContracts } from "@msig/contracts/compile";
import { ContractsError } from "@msig/contracts/errors";
import { type KeyPolicy, readFittingKey, requireSafeKey } from "@msig/contracts/keys";
import { type Hex, type KeyOrigin, readSet, readVerifyingKey, type VerifyingKey, type WorkOptions } from "@msig/ts-api";
import {
  exists,
  folderFile,
  keyMisfit,
  keyOrigin,
  parseWord,
  readKeyRecord,
  resolveThreshold,
  toJson,
  totalWeight,
  toWord,
} from "@msig/ts-api/internal";
import { bn254 } from "@noble/curves/bn254.js";
import { ContractFactory, dataLength, getCreateAddress, toBeHex, ZeroAddress } from "ethers";
import { Chain, type ChainOptions, maxCost, type Simulated } from "./chain.ts";
import { type DeploymentRecord, parseAddress, readDeployments, writeDeployment } from "./deployment.ts";

/** PUSH0, TLOAD. An account's constructor fails without them or the pairing, but only once the verifier is paid for. */
const CANCUN_PROBE = "0x5f5c";
const PAIRING = toBeHex(8, 20);

/** The constructor's arguments, but for the verifier. An account has no owner. */
export interface Terms {
  threshold: bigint;
  root: Hex;
  owner?: string;
}

interface Creation {
  hash: string;
  gasUsed: number;
}

export interface DeployedContracts extends Terms {
  chainId: bigint;
  verifier: string;
  multiSchnorrVerifier: string;
  account?: string;
  /** The verifier's, then the other contract's. */
  transactions: Creation[];
}

export interface VerifierOptions extends ChainOptions, WorkOptions, KeyPolicy {}

export interface DeployOptions extends VerifierOptions {
  /** The least signed weight that the contract accepts, or text such as `"2/3"` as `parseThreshold` takes it. */
  threshold: bigint | string;
  /** By default the root of the folder's set. An account takes no other. */
  root?: string;
  /** By default the wallet. */
  owner?: string;
  /** Deploy a `QuorumAccount` in place of a `MultiSchnorrVerifier`. */
  account?: boolean;
}

export interface VerifierResult extends Pick<DeployedContracts, "chainId" | "verifier" | "transactions"> {
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export interface DeployResult extends DeployedContracts, VerifierResult {
  /** Unknown when the root is not that of the folder's set. */
  totalWeight?: bigint;
}

/** Deploys the contracts for a folder's verifying key and set, and records them in its `deployment.json`. */
export async function deploy(dir: string, options: DeployOptions): Promise<DeployResult> {
  const { signal, onProgress } = options;
  const verifyingKey = await readVerifyingKey(dir);
  const origin = keyOrigin(await readKeyRecord(dir), verifyingKey);
  const { root, totalWeight } = await chooseRoot(dir, options.root);
  if (options.account && totalWeight === undefined) {
    const summary = `The root is not that of ${folderFile(dir, "validators")}, so nothing shows that the keys and the threshold fit its set. The account could be locked for good.`;
    throw new ContractsError("WRONG_SET", summary, {
      hint: "Deploy from the folder of that set, and leave out --merkle-root.",
    });
  }
  const threshold = resolveThreshold(options.threshold, totalWeight);
  const owner = options.owner === undefined ? undefined : parseAddress(options.owner, "The owner");
  if (owner === ZeroAddress)
    throw new ContractsError("INVALID_ARGUMENT", "The owner cannot be the zero address.", {
      hint: "For a contract without an owner, deploy it and call renounceOwnership.",
    });
  if (options.account) {
    if (owner)
      throw new ContractsError("INVALID_ARGUMENT", "An account has no owner but its committee.", {
        hint: "Leave out --owner.",
      });
    await readFittingKey(dir, await readSet(dir), options);
  }
  const previous = await readDeployments(dir);

  using chain = await Chain.connect(options);
  requireSafeKey(chain.id, origin, options);
  onProgress?.({ stage: "compiling the contracts", done: 0, total: 1 });
  const deployed = options.account
    ? await deployAccount(chain, verifyingKey, { threshold, root }, options)
    : await deployContracts(chain, await compileContracts(verifyingKey, signal), { threshold, root, owner }, options);

  const { chainId, verifier, multiSchnorrVerifier, account } = deployed;
  await record(dir, { chainId, verifier, multiSchnorrVerifier, account }, previous);
  return { ...deployed, verifyingKey, keyOrigin: origin, totalWeight };
}

/** Deploys the folder's verifier alone, for a rotation. `deployment.json` keeps any contract that it has on this chain. */
export async function deployVerifier(dir: string, options: VerifierOptions): Promise<VerifierResult> {
  const verifyingKey = await readVerifyingKey(dir);
  const origin = keyOrigin(await readKeyRecord(dir), verifyingKey);
  const previous = await readDeployments(dir);

  using chain = await Chain.connect(options);
  requireSafeKey(chain.id, origin, options);
  options.onProgress?.({ stage: "compiling the verifier", done: 0, total: 1 });
  const artifacts = await compileContracts(verifyingKey, options.signal, ["verifier"]);
  const planned = await chain.simulate({ data: artifacts.verifier.bytecode });
  await chain.requireFunds(planned);
  options.onProgress?.({ stage: "deploying the verifier", done: 0, total: 1 });
  const transactions = [await create(chain, planned)];

  const deployed = { chainId: chain.id, verifier: addressOf(chain, planned) };
  const kept = (previous[0]?.chainId ?? chain.id) === chain.id ? previous[0] : undefined;
  await record(dir, { ...kept, ...deployed }, previous);
  return { ...deployed, transactions, verifyingKey, keyOrigin: origin };
}

async function record(dir: string, deployment: DeploymentRecord, previous: DeploymentRecord[]): Promise<void> {
  await writeDeployment(dir, deployment, previous).catch((error: ContractsError) => {
    throw new ContractsError(error.code, error.summary, { hint: `The deployment stands: ${toJson(deployment)}` });
  });
}

function addressOf(chain: Chain, { transaction }: Simulated): string {
  return getCreateAddress({ from: chain.sender, nonce: Number(transaction.nonce) });
}

async function create(chain: Chain, planned: Simulated): Promise<Creation> {
  const { hash, gasUsed, contractAddress } = await chain.send(planned);
  if (contractAddress === addressOf(chain, planned)) return { hash, gasUsed: Number(gasUsed) };
  throw new ContractsError("WRONG_CONTRACT", `Transaction ${hash} made no contract at the address foreseen.`, {
    hint: "This chain does not derive addresses as Ethereum does. Deploy from `msig contracts` with its own tools.",
  });
}

async function simulateCreation(chain: Chain, { abi, bytecode }: Artifact, ...args: unknown[]): Promise<Simulated> {
  return chain.simulate(await new ContractFactory(abi, bytecode).getDeployTransaction(...args));
}

/** Sends neither transaction unless both pass their simulation, and the wallet can pay for both. */
export async function deployContracts(
  chain: Chain,
  artifacts: Artifacts,
  { threshold, root, owner = chain.sender }: Terms,
  { onProgress }: WorkOptions = {},
): Promise<DeployedContracts> {
  const first = await simulateCreation(chain, artifacts.verifier);
  const verifier = addressOf(chain, first);
  const second = await simulateCreation(chain, artifacts.multiSchnorrVerifier, verifier, threshold, root, owner);
  second.transaction.nonce = Number(first.transaction.nonce) + 1;
  await chain.requireFunds(first, second);

  const transactions: Creation[] = [];
  for (const [done, planned] of [first, second].entries()) {
    onProgress?.({ stage: "deploying the contracts", done, total: 2 });
    transactions.push(await create(chain, planned));
  }
  const multiSchnorrVerifier = addressOf(chain, second);
  return { chainId: chain.id, verifier, multiSchnorrVerifier, threshold, root, owner, transactions };
}

/** The account's constructor wants code at the verifier, so it can be simulated only once that is deployed. */
async function deployAccount(
  chain: Chain,
  key: VerifyingKey,
  terms: Terms,
  { signal, onProgress }: WorkOptions,
): Promise<DeployedContracts> {
  await chain
    .read((provider) => provider.call({ data: CANCUN_PROBE }))
    .catch((error: ContractsError) => {
      throw new ContractsError(error.code, error.summary, {
        hint: `That was a test for the Cancun upgrade, without which an account on chain ${chain.id} could never act.`,
      });
    });
  if ((await chain.read((provider) => provider.call({ to: PAIRING }))) !== toWord(1n)) {
    throw new ContractsError(
      "WRONG_CONTRACT",
      `Chain ${chain.id} has no BN254 pairing, so no proof could pass there.`,
      {
        hint: "Use a chain that has the precompiles of EIP-196 and EIP-197.",
      },
    );
  }
  const artifacts = await compileContracts(key, signal, ["verifier", "quorumAccount"]);
  const first = await simulateCreation(chain, artifacts.verifier);
  // 200 to store each byte and under 20 to carry it, the fixed costs and the constructor, and a tenth as ever.
  const gas = (BigInt(220 * dataLength(artifacts.quorumAccount.bytecode) + 250_000) * 11n) / 10n;
  await chain.requireFunds(first, { maxCost: maxCost(first.transaction, gas) });

  onProgress?.({ stage: "deploying the contracts", done: 0, total: 2 });
  const transactions = [await create(chain, first)];
  const verifier = addressOf(chain, first);
  onProgress?.({ stage: "deploying the contracts", done: 1, total: 2 });
  const second = await simulateCreation(chain, artifacts.quorumAccount, verifier, terms.threshold, terms.root);
  second.transaction.nonce = Math.max(Number(second.transaction.nonce), Number(first.transaction.nonce) + 1);
  transactions.push(await create(chain, second));
  const account = addressOf(chain, second);
  return { chainId: chain.id, verifier, multiSchnorrVerifier: account, account, ...terms, transactions };
}

async function chooseRoot(dir: string, given: string | undefined): Promise<{ root: Hex; totalWeight?: bigint }> {
  const root = given === undefined ? undefined : parseRoot(given);
  if (root && !(await exists(folderFile(dir, "validators")))) return { root };
  const set = await readSet(dir);
  if (root && root !== set.root) return { root };

  const keys = await readKeyRecord(dir);
  const misfit = keys && keyMisfit(keys, set);
  if (misfit) {
    const summary = `The keys are for ${misfit}, so no proof would pass.`;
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
