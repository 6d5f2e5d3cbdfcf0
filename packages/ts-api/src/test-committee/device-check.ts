// The last part of a device's check: whole proofs for a throwaway committee, timed beside the CPU's.

import type { DeviceInfo } from "@msig/core-native";
import { MsigError } from "../errors.ts";
import { temporaryFolder } from "../files/temporary.ts";
import type { WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceCounters } from "../native/devices.ts";
import { setup } from "../proving/setup.ts";
import { benchFolder } from "./bench.ts";
import { createTestCommittee } from "./create.ts";

type Check = NonNullable<DeviceInfo["checks"]>[number];

const RUNS = 3;

function proofsOnCpu(): number {
  return deviceCounters().find(({ name }) => name === "cpu")?.total.proofs ?? 0;
}

/**
 * Times a resident prover on one device. If the CPU had to take over, the check fails even though the proofs are valid.
 */
async function timeOn(dir: string, options: DeviceOptions & WorkOptions): Promise<Pick<Check, "ms" | "fault">> {
  const [before, warnings] = [proofsOnCpu(), [] as string[]];
  try {
    const { medianMs } = await benchFolder(dir, { ...options, runs: RUNS, onWarning: (text) => warnings.push(text) });
    return proofsOnCpu() === before ? { ms: medianMs } : { fault: warnings.join(" ") || "the CPU took over" };
  } catch (error) {
    if (error instanceof MsigError && error.code === "DEVICE_UNAVAILABLE") return { fault: error.summary };
    throw error;
  }
}

/** Adds a check named `proof` to each device that has checks. That check's `size` is the number of validators. */
export async function withProofChecks(
  devices: DeviceInfo[],
  options: DeviceOptions & WorkOptions & { validators: number },
): Promise<DeviceInfo[]> {
  if (!devices.some(({ checks }) => checks)) return devices;
  const { validators, signal, onProgress } = options;
  using scratch = temporaryFolder();
  await createTestCommittee(scratch.path, { validators });
  await setup(scratch.path, { signal, onProgress });
  const { medianMs: cpuMs } = await benchFolder(scratch.path, { runs: RUNS, signal, onProgress });
  const checked: DeviceInfo[] = [];
  for (const device of devices) {
    const outcome = device.checks && (await timeOn(scratch.path, { ...options, device: device.name }));
    const proof = { name: "proof", size: validators, ...outcome, ...(!outcome?.fault && { cpuMs }) };
    checked.push(device.checks ? { ...device, checks: [...device.checks, proof] } : device);
  }
  return checked;
}
