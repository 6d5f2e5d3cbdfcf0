import { MsigError, toJson } from "@msig/ts-api/internal";
import { CommanderError } from "commander";
import { note } from "./terminal.ts";

export const EXIT = { done: 0, refused: 1, usage: 2, interrupted: 130 } as const;

/** The command line itself is wrong, whatever the files hold. */
export class UsageError extends MsigError<"USAGE"> {
  constructor(summary: string, hint = "Add --help to see the options and an example.") {
    super("USAGE", summary, { hint });
  }
}

/** Commander quotes a mistyped `--option=value` whole, and the value may be a secret. */
export function hideValue(message: string): string {
  return message.replace(/(unknown option '[^=']*=).*'/s, "$1…'");
}

function describe(error: unknown): MsigError<string> {
  if (error instanceof MsigError) return error;
  if (error instanceof CommanderError) {
    return new UsageError(
      error.code === "commander.help" ? "Name a command." : hideValue(error.message.replace(/^error: /, "")),
    );
  }
  return new MsigError("INTERNAL", error instanceof Error ? error.message : String(error), {
    hint: "This is a fault in msig. Please report it, with the output of the same command under MSIG_DEBUG=1.",
  });
}

/** Prints what went wrong and the next step, and returns the exit code. */
export function reportFailure(error: unknown, json: boolean): number {
  const { code, summary, hint } = describe(error);
  // Commander has printed its own errors already.
  if (!(error instanceof CommanderError)) note(hint ? `error: ${summary}\n${hint}` : `error: ${summary}`);
  if (process.env.MSIG_DEBUG && error instanceof Error) note(hideValue(error.stack ?? ""));
  if (json) console.log(toJson({ error: { code, message: summary, hint } }));
  return code === "USAGE" ? EXIT.usage : code === "ABORTED" ? EXIT.interrupted : EXIT.refused;
}
