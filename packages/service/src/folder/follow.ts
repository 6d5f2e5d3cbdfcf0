// Polls the folder, and switches the service to its new set or keys when they change.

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
  /**
   * The folder's fingerprint, taken before the current committee was read, so that a change in between is not missed.
   */
  fingerprint: string;
}

/**
 * Runs until `signal` aborts. While the folder is damaged or half-way through a change, the last good committee stays
 * in use.
 */
export function followFolder(state: State, provers: Provers, source: Source, signal: AbortSignal): Promise<void> {
  let seen = source.fingerprint;
  return repeat(FOLLOW_MS, signal, state.log, async () => {
    const fingerprint = await folderFingerprint(source.dir);
    if (fingerprint === seen) return;
    seen = fingerprint;
    try {
      const committee = await readCommittee(source.dir, source.threshold);
      // Loading a large key can take longer than a shutdown may, so a shutdown does not wait for it.
      await orAbort(provers.follow(committee), signal);
      // The provers have already switched sets. If the write below fails, the next poll must try again.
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
