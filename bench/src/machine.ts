// What this machine is, and which kernels it runs.

import { cpus } from "node:os";
import { KERNELS, type Kernel } from "./parts.ts";
import { run } from "./process.ts";

/** Empty off Linux. */
export function cpuinfo(): Promise<string> {
  return Bun.file("/proc/cpuinfo")
    .text()
    .catch(() => "");
}

/** A virtual machine often hides the model's name, and generations differ twofold in IFMA. */
export async function cpuName(): Promise<string> {
  const [, family, model] = /cpu family\s*: (\d+)\nmodel\s*: (\d+)/.exec(await cpuinfo()) ?? [];
  return `${cpus()[0]?.model.trim()}${family ? ` (family ${family}, model ${model})` : ""}`;
}

/** Asks msig for each kernel in a process of its own, since the choice lasts for a process. */
export async function availableKernels(): Promise<Kernel[]> {
  const script = 'console.log(require("@msig/core-native").kernel())';
  const found: Kernel[] = [];
  for (const kernel of KERNELS) {
    try {
      const { stdout } = await run([process.execPath, "-e", script], { env: { MSIG_KERNEL: kernel } });
      if (stdout.trim() !== kernel) throw new Error(`msig was asked for ${kernel}, and chose ${stdout.trim()}.`);
      found.push(kernel);
    } catch (error) {
      // Only msig's refusal names the variable. Anything else is a broken build, not a lesser CPU.
      if (kernel === "scalar" || !String(error).includes("MSIG_KERNEL")) throw error;
    }
  }
  return found;
}
