import { join } from "node:path";
import { run } from "./run.ts";

export const toolPath = (name: string) => join(import.meta.dir, "../../../node_modules/.bin", name);

/** Runs snarkjs or circom under Node, and returns what it printed. Under Bun, snarkjs can exit early. */
export async function tool(cwd: string, line: string) {
  const [name, ...args] = line.split(" ");
  const result = await run(["node", toolPath(name), ...args], { cwd });
  if (result.code !== 0) throw new Error(`${line} exited with ${result.code}:\n${result.stdout}${result.stderr}`);
  return result.stdout;
}
