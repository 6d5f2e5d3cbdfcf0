import { createInterface } from "node:readline";
import { isatty } from "node:tty";
import { MsigError } from "@msig/ts-api/errors";
import { visible } from "@msig/ts-api/visible";
import { UsageError } from "../failure.ts";

/** Asks a yes-or-no question, and throws unless the answer is yes. It also throws if there is no terminal to ask on. */
export async function confirm(question: string, signal: AbortSignal): Promise<void> {
  if (!isatty(0) || !isatty(2)) {
    throw new UsageError(
      "There is no terminal to ask on, so nothing was done.",
      "If you agree to the above, add --yes.",
    );
  }
  process.stderr.write(`${visible(question)} [y/N] `);
  const input = createInterface({ input: process.stdin, terminal: false });
  signal.addEventListener("abort", () => input.close());
  const answer = await new Promise<string>((resolve) => input.once("line", resolve).once("close", () => resolve("")));
  input.close();
  if (signal.aborted) throw new MsigError("ABORTED", "No answer was given.");
  if (!/^y(es)?$/i.test(answer.trim()))
    throw new MsigError<"DECLINED">("DECLINED", "The answer was not yes, so nothing was done.", {
      hint: "To agree, run the command again and answer y.",
    });
}
