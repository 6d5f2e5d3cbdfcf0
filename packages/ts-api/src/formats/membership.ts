// A membership proof as a file: the proof's own fields, and a format version.

import type { Hex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { Json, writeVersionedJson } from "../files/json.ts";
import { holdsContent } from "../files/output/target.ts";
import { PATH_FORMS } from "../merkle/path.ts";
import type { MembershipProof } from "../set/membership.ts";
import { SUITES } from "../suite.ts";

/** Reads a membership proof without verifying it. Use `verifyMembership` for that. */
export async function readMembership(path: string): Promise<MembershipProof> {
  const json = (
    await Json.read(path, {
      hint: "Make it with proveMembership() and writeMembership().",
      data: { reason: "noMembershipFile" },
    })
  ).versioned();
  const suite = json.get("suite").oneOf(SUITES);
  const groups = (tree: string): Hex[][] =>
    json
      .get("paths")
      .get(tree)
      .list()
      .map((group) => group.list().map((node) => node.word()));
  return {
    suite,
    capacity: json.get("capacity").count(),
    root: json.get("root").word(),
    slot: json.get("slot").count(),
    publicKey: json.get("publicKey").hex(32),
    weight: json.get("weight").integer(),
    form: json.get("form").oneOf(PATH_FORMS),
    paths: suite === "mimc" ? { keys: groups("keys") } : { keys: groups("keys"), weights: groups("weights") },
  };
}

/**
 * Writes a membership proof. It replaces an earlier membership proof but no other file, since a mistyped path could
 * name the set or its secrets.
 */
export async function writeMembership(path: string, proof: MembershipProof): Promise<void> {
  if (holdsContent(path)) {
    await readMembership(path).catch((cause) => {
      const hint = "Choose another name, or move it away.";
      throw new MsigError("FILE_EXISTS", `${path} already exists, and is not a membership proof.`, { hint, cause });
    });
  }
  const { suite, capacity, root, slot, publicKey, weight, form, paths } = proof;
  await writeVersionedJson(path, { suite, capacity, root, slot, publicKey, weight, form, paths });
}
