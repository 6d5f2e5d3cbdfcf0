// `deployment.json`: the prototype's two addresses, their chain, and the deployments that they took the place of.

import { ContractsError } from "@msig/contracts/errors";
import { exists, folderFile, Json, writeVersionedJson } from "@msig/ts-api/internal";
import { getAddress, isAddress } from "ethers";

export interface Deployment {
  /** The prototype's file has none. */
  chainId?: bigint;
  verifier: string;
  /** The contract that has `verify`: a `MultiSchnorrVerifier`, or the account. */
  multiSchnorrVerifier: string;
  /** The same address, when its committee controls it. */
  account?: string;
}

/** What the file holds. After `deploy --verifier-only` in a new folder, that is a verifier alone. */
export type DeploymentRecord = Partial<Deployment> & Pick<Deployment, "verifier">;

/** The contract that a proof goes to, and its chain if that is known. */
export type Destination = Pick<Deployment, "chainId" | "multiSchnorrVerifier">;

const HINT = "Make it with `msig deploy`, or name the contract with --multiSchnorrVerifier.";

function checksummed(text: string): string | undefined {
  return /^0x/.test(text) && isAddress(text) ? getAddress(text) : undefined;
}

/** `what` names the value in the error, which never shows it: it may be a private key in the wrong place. */
export function parseAddress(text: string, what: string): string {
  const address = checksummed(text);
  if (address) return address;
  throw new ContractsError("INVALID_ARGUMENT", `${what} is not an address.`, {
    hint: "Give 0x and 40 hex digits; in mixed case, their checksum must hold.",
  });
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
    { durable: true, committee: true },
  );
}
