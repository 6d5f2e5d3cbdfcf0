// Reads and writes `deployment.json`: the addresses of the verifier and of the contract that uses it, their chain, and
// the earlier deployments that they replaced.

import { checksummed, parseAddress } from "@msig/chain/address";
import type { Hex, Suite } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { Json, writeVersionedJson } from "@msig/ts-api/files/json";
import { SUITES } from "@msig/ts-api/suite";

/** The committee that an account was deployed with, or that a proposed rotation changes it to. */
interface RecordedCommittee {
  epoch: bigint;
  root: Hex;
  threshold: bigint;
  suite: Suite;
  capacity: number;
}

interface Deployment {
  /** Missing from a file that the prototype wrote. */
  chainId?: bigint;
  verifier: string;
  /** The contract that has `verify`: a `MultiSchnorrVerifier`, or the account. */
  multiSchnorrVerifier: string;
  /** The same address as `multiSchnorrVerifier`, set only when that contract is a `QuorumAccount`. */
  account?: string;
  /** The committee that uses `verifier`. With it, `sign` can check a rotation without a node. */
  committee?: RecordedCommittee;
}

/** One entry of the file. After `deploy --verifier-only` in a new folder, it has a verifier and no contract. */
export type DeploymentRecord = Partial<Deployment> & Pick<Deployment, "verifier">;

/** The contract that a proof goes to, and its chain if that is known. */
type Destination = Pick<Deployment, "chainId" | "multiSchnorrVerifier">;

const HINT = "Make it with `msig deploy`, or name the contract with --contract.";

function parseCommittee(json: Json): RecordedCommittee {
  return {
    epoch: json.get("epoch").integer(),
    root: json.get("root").word(),
    threshold: json.get("threshold").integer(),
    suite: json.get("suite").oneOf(SUITES),
    capacity: json.get("capacity").count(),
  };
}

function parseDeployment(json: Json): DeploymentRecord {
  const address = (field: string): string => {
    const value = checksummed(json.get(field).text());
    if (!value) throw json.get(field).error("is not an address");
    return value;
  };
  return {
    chainId: json.get("chainId").optional?.integer(),
    verifier: address("verifier"),
    multiSchnorrVerifier: json.get("multiSchnorrVerifier").optional && address("multiSchnorrVerifier"),
    account: json.get("account").optional && address("account"),
    committee: json.get("committee").optional && parseCommittee(json.get("committee")),
  };
}

/** Reads the folder's newest deployment, and throws unless it includes a contract. */
export async function readDeployment(dir: string): Promise<Deployment> {
  const json = (await Json.read(folderFile(dir, "deployment"), HINT)).versioned();
  const { multiSchnorrVerifier, ...record } = parseDeployment(json);
  if (!multiSchnorrVerifier) throw json.error("names only a verifier, and no contract that uses it");
  return { ...record, multiSchnorrVerifier };
}

/** The contract at `address` if that is given, or else the one in the folder's `deployment.json`. */
export async function findDestination(dir: string, address: string | undefined): Promise<Destination> {
  return address === undefined ? readDeployment(dir) : { multiSchnorrVerifier: parseAddress(address, "The contract") };
}

/** Every deployment that the folder records, newest first. */
export async function readDeployments(dir: string): Promise<DeploymentRecord[]> {
  const path = folderFile(dir, "deployment");
  if (!(await exists(path))) return [];
  const json = (await Json.read(path, "Mend it, or move it away.")).versioned();
  return [json, ...(json.get("previous").optional?.list() ?? [])].map(parseDeployment);
}

export function writeDeployment(
  dir: string,
  deployment: DeploymentRecord,
  previous: DeploymentRecord[],
): Promise<void> {
  return writeVersionedJson(
    folderFile(dir, "deployment"),
    { ...deployment, previous },
    { durable: true, committeeFile: true },
  );
}
