// `deployment.json`: the prototype's two addresses, their chain, and the deployments that they took the place of.

import { checksummed, parseAddress } from "@msig/chain/address";
import type { Hex, Suite } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { Json, writeVersionedJson } from "@msig/ts-api/files/json";
import { SUITES } from "@msig/ts-api/suite";

/** The committee that an account was deployed with, or that a proposed rotation puts in office. */
export interface RecordedCommittee {
  epoch: bigint;
  root: Hex;
  threshold: bigint;
  suite: Suite;
  capacity: number;
}

export interface Deployment {
  /** The prototype's file has none. */
  chainId?: bigint;
  verifier: string;
  /** The contract that has `verify`: a `MultiSchnorrVerifier`, or the account. */
  multiSchnorrVerifier: string;
  /** The same address, when its committee controls it. */
  account?: string;
  /** Whose verifier `verifier` is. It lets `sign` judge a rotation without a node. */
  committee?: RecordedCommittee;
}

/** What the file holds. After `deploy --verifier-only` in a new folder, that is a verifier alone. */
export type DeploymentRecord = Partial<Deployment> & Pick<Deployment, "verifier">;

/** The contract that a proof goes to, and its chain if that is known. */
export type Destination = Pick<Deployment, "chainId" | "multiSchnorrVerifier">;

const HINT = "Make it with `msig deploy`, or name the contract with --multiSchnorrVerifier.";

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

export async function readDeployment(dir: string): Promise<Deployment> {
  const json = (await Json.read(folderFile(dir, "deployment"), HINT)).versioned();
  const { multiSchnorrVerifier, ...record } = parseDeployment(json);
  if (!multiSchnorrVerifier) throw json.error("names only a verifier, and no contract that uses it");
  return { ...record, multiSchnorrVerifier };
}

/** The contract at `address`, or else the folder's. */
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
