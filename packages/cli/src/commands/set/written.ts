// What `set create`, `set add` and `set remove` report once they have written the set.

import type { ValidatorSet } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { readKeyRecord } from "@msig/ts-api/formats/key-record";
import type { Context, Report } from "../../action.ts";
import { setReport } from "../../reports/set.ts";

/**
 * Returns whether `set` needs a new setup, and prints a note if it does. Its suite and capacity are compared with those
 * of the folder's proving key, or, in a folder without one, with those of the set `before` the change.
 */
export async function checkSetupDue(
  { dir, note }: Context<unknown>,
  set: ValidatorSet,
  before?: ValidatorSet,
): Promise<boolean> {
  // A damaged record is for `prove` to report: it must not fail a command that has already written the set.
  const { suite, capacity } = (await readKeyRecord(dir).catch(() => undefined))?.circuit ?? before ?? set;
  if (suite === set.suite && capacity === set.capacity) return false;
  note(
    `A new setup is due: keys for ${capacity} ${suite} slots do not fit ${set.capacity} ${set.suite} slots. ` +
      "Run `msig setup --force` or a new ceremony, and deploy its verifier.",
  );
  return true;
}

/** The report of a set that has just been written. The lines in `changes` are printed first. */
export async function writtenSetReport(
  context: Context<unknown>,
  { before, after }: { before?: ValidatorSet; after: ValidatorSet },
  changes: string[] = [],
): Promise<Report> {
  const rootFile = folderFile(context.dir, "root");
  const files = [folderFile(context.dir, "validators"), ...((await exists(rootFile)) ? [rootFile] : [])];
  if (before) context.note("A deployed contract keeps its old root and threshold until its owner updates them.");
  const setupDue = await checkSetupDue(context, after, before);
  const { json, lines } = setReport(after, files);
  return { json: { ...json, previousRoot: before?.root, setupDue }, lines: [...changes, ...lines] };
}
