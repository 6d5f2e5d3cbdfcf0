// Follows the folder's set and keys.

import { orAbort, repeat } from "@msig/ts-api/daemon/wait";
import { errorMessage } from "../errors.ts";
import { activateCommittee } from "../messages/quorum.ts";
import type { Provers } from "../proving/provers.ts";
import type { State } from "../state.ts";
import { folderFingerprint, readCommittee } from "./committee.ts";

const FOLLOW_MS = 500;

interface Source {
  dir: string;
  threshold: string | bigint;
  /** Of the folder, from before the current committee was read. */
  fingerprint: string;
}

/** A folder that is damaged, or half-way through a change, leaves the last good committee in office. */
export function followFolder(state: State, provers: Provers, source: Source, signal: AbortSignal): Promise<void> {
  let seen = source.fingerprint;
  return repeat(FOLLOW_MS, signal, state.log, async () => {
    const fingerprint = await folderFingerprint(source.dir);
    if (fingerprint === seen) return;
    seen = fingerprint;
    try {
      const committee = await readCommittee(source.dir, source.threshold);
      // A large key loads for longer than a service has to stop.
      await orAbort(provers.follow(committee), signal);
      // The provers have left the last set, so a write that fails must be tried again.
      seen = "";
      await activateCommittee(state, committee);
      seen = fingerprint;
      state.problems.report("set");
      state.log.info(
        { root: committee.set.root, threshold: String(committee.threshold) },
        "following the folder's set",
      );
    } catch (error) {
      if (signal.aborted) return;
      state.problems.report("set", `The set ${state.committee.set.root} stays in use. ${errorMessage(error)}`);
    }
  });
}
