import { spawn } from "node:child_process";
import { addAbortListener, once } from "node:events";
import { MsigError } from "@msig/ts-api/errors";

const MAX_OUTPUT_BYTES = 65_536;

/**
 * Runs a shell command and returns its standard output. The command shares the terminal, so a vault's client can ask
 * for a login. No error shows the command or its output, since either may hold a secret: errors name `flag` instead.
 */
export async function commandOutput(command: string, flag: string, signal: AbortSignal): Promise<Uint8Array> {
  const child = spawn("/bin/sh", ["-c", command], { stdio: ["inherit", "pipe", "inherit"] });
  const stop = (): void => {
    child.kill("SIGKILL");
    child.stdout.destroy();
  };
  using _ = addAbortListener(signal, stop);
  let output = Buffer.alloc(0);
  child.stdout.on("data", (chunk: Buffer) => {
    output = Buffer.concat([output, chunk]);
    if (output.length > MAX_OUTPUT_BYTES) stop();
  });
  const [code, killedBy] = await once(child, "close");
  if (signal.aborted) throw new MsigError("ABORTED", "No password was given.");
  if (code === 0 && output.length <= MAX_OUTPUT_BYTES) return output;
  const fault =
    output.length > MAX_OUTPUT_BYTES ? "printed far more than a password" : `ended with ${killedBy ?? `code ${code}`}`;
  throw new MsigError("TOOL_FAILED", `The command of ${flag} ${fault}.`, {
    hint: "Run it by itself. It must print the password alone, and exit with 0.",
  });
}
