import type { Proposal } from "@msig/ts-api";
import { exists, folderFile, Json, MsigError } from "@msig/ts-api/internal";
import { readDeployment } from "./deployment.ts";

/** Offline, only the folder's `deployment.json` can tell whether a rotation changes the verifier. */
export async function describeVerifier(
  dir: string,
  { domain, message }: Extract<Proposal, { primaryType: "Rotate" }>,
): Promise<string> {
  const [path, setPath] = [folderFile(dir, "deployment"), folderFile(dir, "validators")];
  const unknown = (why: string): string => `Cannot tell whether the verifier changes: ${why}`;
  if (!(await exists(path))) return unknown(`there is no ${path}.`);
  try {
    const { chainId, multiSchnorrVerifier, verifier } = await readDeployment(dir);
    if (chainId !== domain.chainId || multiSchnorrVerifier !== domain.verifyingContract)
      return unknown(`${path} is for another contract or chain.`);
    if (verifier !== message.verifier) return `THE VERIFIER CHANGES: ${path} has ${verifier}.`;
    // `tx rotate` writes the next verifier into the next set's folder.
    if (
      (await exists(setPath)) &&
      (await Json.read(setPath, "Mend it, or move it away.")).get("root").word() === message.root
    )
      return unknown(`this folder has the next set, so ${path} may already name the next verifier.`);
    return `The verifier stays, according to ${path}.`;
  } catch (error) {
    if (!(error instanceof MsigError)) throw error;
    return unknown(error.summary);
  }
}
