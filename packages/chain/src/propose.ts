// Makes proposals for a contract that its committee controls. No wallet is needed.

import { ContractsError, invalid } from "@msig/contracts/errors";
import { type KeyPolicy, requireSafeKey } from "@msig/contracts/keys";
import {
  type Call,
  type Hex,
  type Message,
  type Proposal,
  readSet,
  type WorkOptions,
  writeProposal,
} from "@msig/ts-api";
import {
  describeTime,
  exists,
  folderFile,
  messageBytes,
  resolveThreshold,
  toHex,
  totalWeight,
} from "@msig/ts-api/internal";
import { isHexString } from "ethers";
import { ChainReader } from "./chain.ts";
import { type Deployment, findDestination, parseAddress, readDeployments, writeDeployment } from "./deployment.ts";
import { checkChainId } from "./plan.ts";
import { rehearse } from "./rehearse.ts";
import { findVerifier, onlyAClaim, readNextCommittee, requireProvingKey } from "./rotation.ts";
import { type ControlledState, readState, requireControlled } from "./state.ts";

/** Long enough to reach validators over a weekend, and short enough that a forgotten proposal does not linger. */
const DEFAULT_LIFETIME = 7n * 86_400n;

export interface RotationRequest extends KeyPolicy {
  /** The next committee's folder, with its set and its keys. */
  next: string;
  /** A weight, or a share of the next set as `parseThreshold` takes it. */
  threshold: bigint | string;
  /** By default the present verifier if it fits the next keys, or else the one in the next folder's `deployment.json`. */
  verifier?: string;
  /** Lets a rotation be made without a node, and so without a look at the verifier's code. */
  trustVerifier?: boolean;
}

export type ProposalRequest =
  | { primaryType: "Execute"; calls: Call[] /** On by default. */; simulate?: boolean }
  | ({ primaryType: "Rotate" } & RotationRequest)
  | { primaryType: "Attest"; payload: Message }
  | { primaryType: "Approve"; hash: string };

export interface ProposeOptions extends WorkOptions {
  /** Without it nothing is checked on chain, and the epoch and any nonce must be given. */
  rpcUrl?: string;
  /** By default the contract in the folder's `deployment.json`. */
  address?: string;
  chainId?: bigint;
  epoch?: bigint;
  nonce?: bigint;
  /** Seconds since 1970, or seconds from now. By default in seven days. */
  deadline?: bigint | { after: bigint };
  /** By default the folder's `proposal.json`. */
  out?: string;
  /** Replace a proposal that could still run. */
  force?: boolean;
}

export interface Proposed {
  proposal: Proposal;
  /** The proposal's, then a `deployment.json` if one was written for the next folder. */
  files: string[];
}

interface Online {
  chain: ChainReader;
  state: ControlledState;
}

interface Setting {
  dir: string;
  domain: Proposal["domain"];
  online?: Online;
  options: ProposeOptions;
}

function chooseTurn(field: "epoch" | "nonce", { online, options }: Setting): bigint {
  const present = online?.state.turn[field];
  const value = options[field] ?? present;
  if (value === undefined)
    throw invalid(`The ${field} is not known.`, `Give --rpc-url to read it, or give --${field}.`);
  if (present === undefined || value >= present) return value;
  throw invalid(
    `The contract is at ${field} ${present}, so ${field} ${value} can never pass.`,
    `Leave out --${field}.`,
  );
}

function chooseOrder(setting: Setting): { epoch: bigint; nonce: bigint; deadline: bigint } {
  const { deadline: wanted = { after: DEFAULT_LIFETIME } } = setting.options;
  // An idle chain's last block is old, and a test chain's may be ahead of the clock.
  const [clock, block] = [BigInt(Math.floor(Date.now() / 1000)), setting.online?.state.block.timestamp ?? 0n];
  const now = clock > block ? clock : block;
  const deadline = typeof wanted === "bigint" ? wanted : now + wanted.after;
  if (deadline <= now)
    throw invalid(`The deadline ${describeTime(deadline)} has passed.`, "Give a later one, such as 7d.");
  return { epoch: chooseTurn("epoch", setting), nonce: chooseTurn("nonce", setting), deadline };
}

async function proposeCalls(calls: Call[], simulate: boolean, setting: Setting): Promise<Proposal> {
  const { domain, online, options } = setting;
  const order = chooseOrder(setting);
  if (simulate && !online) options.onWarning?.("Without a node, the calls were not simulated.");
  const failure = simulate && online && (await rehearse(online.chain, online.state, calls, options));
  if (failure && order.nonce === online.state.turn.nonce) {
    throw new ContractsError("CALL_FAILED", `In a simulation, ${failure}.`, {
      hint: "Nothing was written. Mend the call, or add --no-simulate if it will succeed by the time it is sent.",
    });
  }
  if (failure) options.onWarning?.(`In a simulation without the proposals that come before it, ${failure}.`);
  return { domain, primaryType: "Execute", message: { calls, ...order } };
}

async function proposeRotation(request: RotationRequest, setting: Setting): Promise<Proposal> {
  const { dir, domain, online, options } = setting;
  const order = chooseOrder(setting);
  const next = await readNextCommittee(request.next, options);
  const threshold = resolveThreshold(request.threshold, totalWeight(next.set));
  requireSafeKey(domain.chainId, next.record.origin, request);

  const [recorded] = await readDeployments(next.dir);
  let verifier = request.verifier === undefined ? undefined : parseAddress(request.verifier, "The verifier");
  if (online) {
    const known = [online.state.verifier, ...(recorded?.chainId === domain.chainId ? [recorded.verifier] : [])];
    verifier = await findVerifier(online.chain, next, verifier ? [verifier] : [...new Set(known)], options);
  } else if (verifier && request.trustVerifier) {
    options.onWarning?.(
      `The code at ${verifier} was not checked. Before anyone signs, run \`msig status --next ${next.dir}\`.`,
    );
  } else {
    const hint = "Give --rpc-url. Or give --verifier and --trust-verifier: a wrong one locks the account for good.";
    throw invalid("Without a node, the code of the next verifier cannot be checked.", hint);
  }
  const verifierStays = verifier === online?.state.verifier;
  await requireProvingKey(dir, next, verifierStays);
  if (!verifierStays) options.onWarning?.(`The verifier ${online ? "changes" : "may change"}. ${onlyAClaim(next.dir)}`);
  const message = { root: next.set.root, threshold, verifier: verifier as Hex, ...order };
  return { domain, primaryType: "Rotate", message, nextSet: next.set };
}

async function build(request: ProposalRequest, setting: Setting): Promise<Proposal> {
  const { primaryType } = request;
  if (primaryType === "Execute") return proposeCalls(request.calls, request.simulate ?? true, setting);
  if (primaryType === "Rotate") return proposeRotation(request, setting);
  const [{ domain }, epoch] = [setting, chooseTurn("epoch", setting)];
  if (primaryType === "Attest")
    return { domain, primaryType, message: { payload: toHex(messageBytes(request.payload)), epoch } };
  if (!isHexString(request.hash, 32)) throw invalid("The hash is not 32 bytes.", "Give 0x and 64 hex digits.");
  return { domain, primaryType, message: { hash: request.hash.toLowerCase() as Hex, epoch } };
}

/** Whether the chain shows that this proposal can never run, or never again. */
function isSpent({ domain, message }: Proposal, { chain, state }: Online): boolean {
  if (domain.chainId !== chain.id || domain.verifyingContract !== state.address) return false;
  if (message.epoch < state.turn.epoch) return true;
  return "nonce" in message && (message.nonce < state.turn.nonce || message.deadline < state.block.timestamp);
}

/** Lets the next folder find the contract once it is in charge. Returns the file, if it had to be written. */
async function introduce(
  next: string,
  { chainId, verifyingContract }: Proposal["domain"],
  verifier: string,
): Promise<string[]> {
  const previous = await readDeployments(next);
  const deployment: Deployment = {
    chainId,
    verifier,
    multiSchnorrVerifier: verifyingContract,
    account: verifyingContract,
  };
  if (Object.entries(deployment).every(([field, value]) => previous[0]?.[field as keyof Deployment] === value))
    return [];
  await writeDeployment(next, deployment, previous);
  return [folderFile(next, "deployment")];
}

async function warnOfOtherSet(dir: string, { state }: Online, { epoch, onWarning }: ProposeOptions): Promise<void> {
  if ((epoch ?? state.turn.epoch) !== state.turn.epoch || !(await exists(folderFile(dir, "validators")))) return;
  if ((await readSet(dir)).root === state.root) return;
  onWarning?.(
    `${folderFile(dir, "validators")} is not the contract's set. Only the set with root ${state.root} can sign this.`,
  );
}

/**
 * Makes a proposal for the folder's contract, checks what can be checked before anyone signs, and writes it.
 *
 * @example
 * const calls = [parseCall({ to: token, function: "transfer(address,uint256)", args: [payee, "1000"] })];
 * const { proposal } = await propose("committee", { primaryType: "Execute", calls }, { rpcUrl });
 */
export async function propose(dir: string, request: ProposalRequest, options: ProposeOptions = {}): Promise<Proposed> {
  const { rpcUrl, signal, onWarning, out = folderFile(dir, "proposal") } = options;
  const destination = await findDestination(dir, options.address);
  const address = destination.multiSchnorrVerifier;
  using chain = rpcUrl === undefined ? undefined : await ChainReader.connect({ rpcUrl, signal });
  const chainId = options.chainId ?? destination.chainId ?? chain?.id;
  if (chainId === undefined) throw invalid("The chain is not known.", "Give --rpc-url or --chain-id.");
  if (chain)
    checkChainId(chain, options.chainId === undefined ? folderFile(dir, "deployment") : "The proposal", chainId);
  const online = chain && { chain, state: requireControlled(await readState(chain, address)) };
  if (online) await warnOfOtherSet(dir, online, options);

  const proposal = await build(request, {
    dir,
    domain: { chainId, verifyingContract: address as Hex },
    online,
    options,
  });
  const replaceSpent = (present: Proposal): boolean => {
    if (!online || !isSpent(present, online)) return false;
    onWarning?.(`This replaces the proposal in ${out}, which has run or no longer can.`);
    return true;
  };
  await writeProposal(out, proposal, { force: options.force || replaceSpent });
  if (request.primaryType !== "Rotate" || proposal.primaryType !== "Rotate") return { proposal, files: [out] };
  return { proposal, files: [out, ...(await introduce(request.next, proposal.domain, proposal.message.verifier))] };
}
