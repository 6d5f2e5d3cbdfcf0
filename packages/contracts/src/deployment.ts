// `deployment.json`: the prototype's two addresses, their chain, and the deployments that they took the place of.

import { exists, folderFile, Json, writeVersionedJson } from "@msig/ts-api/internal";
import { getAddress, isAddress } from "ethers";
import { ContractsError } from "./errors.ts";

export interface Deployment {
  /** The prototype's file has none. */
  chainId?: bigint;
  verifier: string;
  multiSchnorrVerifier: string;
}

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

function parseDeployment(json: Json): Deployment {
  const address = (field: string): string => {
    const value = checksummed(json.get(field).text());
    if (!value) throw json.get(field).error("is not an address");
    return value;
  };
  return {
    chainId: json.get("chainId").optional?.integer(),
    verifier: address("verifier"),
    multiSchnorrVerifier: address("multiSchnorrVerifier"),
  };
}

export async function readDeployment(dir: string): Promise<Deployment> {
  return parseDeployment((await Json.read(folderFile(dir, "deployment"), HINT)).versioned());
}

/** Every deployment that the folder records, newest first. */
export async function readDeployments(dir: string): Promise<Deployment[]> {
  const path = folderFile(dir, "deployment");
  if (!(await exists(path))) return [];
  const json = (await Json.read(path, "Mend it, or move it away.")).versioned();
  return [json, ...(json.get("previous").optional?.list() ?? [])].map(parseDeployment);
}

export function writeDeployment(dir: string, deployment: Deployment, previous: Deployment[]): Promise<void> {
  return writeVersionedJson(folderFile(dir, "deployment"), { ...deployment, previous }, { durable: true });
}
