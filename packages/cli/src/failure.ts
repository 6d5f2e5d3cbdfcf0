// How a failure reaches the user: its text, its `--json` object and its exit code.

import { MsigError } from "@msig/ts-api/errors";
import { BelowThresholdError, NoSignersError } from "@msig/ts-api/proving/quorum";
import { CommanderError } from "commander";
import { advise, summaryOf } from "./advice/index.ts";
import { note } from "./terminal/stderr.ts";
import { printResult } from "./terminal/stdout.ts";

export const EXIT = { done: 0, refused: 1, usage: 2, interrupted: 130 } as const;

export const SEE_HELP = "Add --help to see the options and an example.";

/** The hint to show, by error code, when an error has none of its own. The native core's errors may lack one. */
const GENERAL_HINTS: Record<string, string> = {
  ABORTED: "Run the command again to start over.",
  DEVICE_UNAVAILABLE: "`msig devices` lists what can prove here. Without --device, the CPU does.",
  INTERNAL: "This is a fault in msig. Please report it, with the output of the same command under MSIG_DEBUG=1.",
  IO: "Check the path, its permissions and the disk.",
  NOT_BUILT: "Without the native core, only making a key, signing and validating work.",
  TOOL_FAILED: "If the above names no cause, install msig again, and Foundry if you installed it yourself.",
};

/** An error in the command line itself, rather than in a file or on a chain. The command exits with 2. */
export class UsageError extends MsigError<"USAGE"> {
  constructor(summary: string, hint = SEE_HELP) {
    super("USAGE", summary, { hint });
  }
}

/** Removes the value from commander's error about a mistyped `--option=value`, since the value may be a secret. */
export function hideValue(message: string): string {
  return message.replace(/(unknown option '[^=']*=).*'/s, "$1…'");
}

function toMsigError(error: unknown): MsigError<string> {
  if (error instanceof MsigError) return error;
  if (error instanceof CommanderError) {
    return new UsageError(
      error.code === "commander.help" ? "Name a command." : hideValue(error.message.replace(/^error: /, "")),
    );
  }
  return new MsigError("INTERNAL", error instanceof Error ? error.message : String(error));
}

/** The further `--json` fields of a failed proof, from which a script can tell which signatures to collect. */
function quorumFields(error: unknown): object {
  if (error instanceof NoSignersError) return { rejected: error.rejected };
  if (!(error instanceof BelowThresholdError)) return {};
  const { threshold, signedWeight, missingWeight, signers, rejected } = error;
  return { threshold, signedWeight, missingWeight, signers, rejected };
}

/** Prints what went wrong and the next step, and returns the exit code. */
export function reportFailure(error: unknown): number {
  const failure = toMsigError(error);
  const [code, summary] = [failure.code, summaryOf(failure)];
  const hint = advise(failure) ?? failure.hint ?? GENERAL_HINTS[code] ?? SEE_HELP;
  // Commander has printed its own errors already.
  if (!(error instanceof CommanderError)) note(`error: ${summary}\n${hint}`);
  if (process.env.MSIG_DEBUG && error instanceof Error) note(hideValue(error.stack ?? ""));
  printResult({ error: { code, message: summary, hint, ...quorumFields(error) } });
  return code === "USAGE" ? EXIT.usage : code === "ABORTED" ? EXIT.interrupted : EXIT.refused;
}
