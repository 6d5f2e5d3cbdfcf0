// What the benchmark runs on.

import { availableParallelism, cpus } from "node:os";
import { type Kernel, kernel } from "@msig/ts-api/native/host";

export interface Machine {
  cores: number;
  cpu: string;
  /** The CPU's fastest, unless `MSIG_KERNEL` names another. */
  kernel: Kernel;
}

/** Empty off Linux. */
export function cpuinfo(): Promise<string> {
  return Bun.file("/proc/cpuinfo")
    .text()
    .catch(() => "");
}

export async function describeMachine(): Promise<Machine> {
  // A virtual machine often hides the model's name, and generations differ twofold in IFMA.
  const [, family, model] = /cpu family\s*: (\d+)\nmodel\s*: (\d+)/.exec(await cpuinfo()) ?? [];
  const cpu = `${cpus()[0]?.model.trim()}${family ? ` (family ${family}, model ${model})` : ""}`;
  return { cores: availableParallelism(), cpu, kernel: kernel() };
}
