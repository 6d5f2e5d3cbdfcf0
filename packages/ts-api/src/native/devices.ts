// Where proofs and hashes are computed: on msig's own CPU kernels, or on devices of an installed ICICLE.

import {
  type DeviceChoice,
  type DeviceCounters,
  type DeviceInfo,
  describeDevices,
  deviceCounters as nativeCounters,
} from "@msig/core-native";
import { MsigError } from "../errors.ts";
import { callNative, type WorkOptions } from "./call.ts";
import { kernel, resources } from "./host.ts";

export interface DeviceOptions {
  /** `cpu` (the default), `cuda` for every GPU, a list such as `cuda:0,2`, or `icicle-cpu`. */
  device?: string;
  /** The folder of ICICLE's libraries. By default `MSIG_ICICLE_DIR`. A process can load only one ICICLE. */
  icicleDir?: string;
  /** How long one call to a device may take. By default `MSIG_DEVICE_TIMEOUT_MS`, or 30 s and more for large calls. */
  deviceTimeoutMs?: number;
}

export interface DeviceList {
  devices: DeviceInfo[];
  /** For each kind of device that was looked for and is not there, how to get it. */
  missing: string[];
}

const CPU_ABILITIES = "msm g2-msm ntt poseidon2 mimc tree keccak256 keccak512 sha3-256 sha3-512 blake2s".split(" ");

export function deviceChoice({ device = "cpu", icicleDir, deviceTimeoutMs }: DeviceOptions = {}): DeviceChoice {
  const timeout = deviceTimeoutMs ?? (process.env.MSIG_DEVICE_TIMEOUT_MS || undefined);
  const timeoutMs = timeout === undefined ? undefined : Number(timeout);
  if (timeoutMs !== undefined && !(Number.isInteger(timeoutMs) && timeoutMs >= 1 && timeoutMs < 2 ** 32)) {
    throw new MsigError("INVALID_ARGUMENT", `A device's time-out cannot be ${timeout}.`, {
      hint: "Give MSIG_DEVICE_TIMEOUT_MS or deviceTimeoutMs as a whole number of milliseconds, 1 or more.",
    });
  }
  return { device, icicleDir: icicleDir ?? (process.env.MSIG_ICICLE_DIR || undefined), timeoutMs };
}

/**
 * The devices that `device` names, or else all that can be found, which loads ICICLE's GPU backend. With `check`, each
 * ICICLE device computes everything that it offers on random data, and is compared with the CPU and timed beside it.
 */
export async function listDevices(
  options: DeviceOptions & WorkOptions & { check?: boolean } = {},
): Promise<DeviceList> {
  const describe = (device: string): Promise<DeviceInfo[]> =>
    callNative(
      (watch) => describeDevices(deviceChoice({ ...options, device }), options.check ?? false, watch),
      options,
    );
  const { threads, totalBytes, freeBytes } = resources();
  const cpu: DeviceInfo = {
    name: "cpu",
    kind: "cpu",
    description: `${threads} threads, ${kernel()} kernel`,
    totalBytes,
    freeBytes,
    abilities: CPU_ABILITIES,
  };
  if (options.device !== undefined) {
    const named = await describe(options.device);
    return { devices: named.length > 0 ? named : [cpu], missing: [] };
  }
  // An ICICLE that is named but does not load is an error, and one without GPUs is not.
  const icicle = deviceChoice(options).icicleDir ? await describe("icicle-cpu") : [];
  const missing: string[] = [];
  const gpus = await describe("cuda").catch((error: MsigError) => {
    if (error.code !== "DEVICE_UNAVAILABLE") throw error;
    missing.push(error.message);
    return [];
  });
  return { devices: [cpu, ...gpus, ...icicle], missing };
}

/** What the CPU, and each device that this process has opened, has done so far. The CPU's memory is the process's. */
export function deviceCounters(): DeviceCounters[] {
  return nativeCounters().map((device) =>
    device.name === "cpu" ? { ...device, memoryBytes: process.memoryUsage.rss() } : device,
  );
}
