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
  /** Where to compute: `cpu` (the default), `cuda` for every GPU, a list such as `cuda:0,2`, or `icicle-cpu`. */
  device?: string;
  /** The folder of ICICLE's libraries. By default `MSIG_ICICLE_DIR`. A process can load only one ICICLE. */
  icicleDir?: string;
  /**
   * The timeout of one call to a device. By default `MSIG_DEVICE_TIMEOUT_MS`, or else 30 s and longer for large calls.
   */
  deviceTimeoutMs?: number;
}

export interface DeviceList {
  devices: DeviceInfo[];
  /** One message for each kind of device that was looked for and not found, which says how to get it. */
  missing: string[];
}

const CPU_ABILITIES = "msm g2-msm ntt poseidon2 mimc tree keccak256 keccak512 sha3-256 sha3-512 blake2s".split(" ");

/** Fills in the device options from the environment, and returns them in the native core's form. */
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
 * Lists the devices that `options.device` names. Without it, lists all that can be found, which loads ICICLE's GPU
 * backend. With `check`, each ICICLE device runs every operation that it supports on random data, and its results and
 * times are compared with the CPU's.
 */
export async function listDevices(
  options: DeviceOptions & WorkOptions & { check?: boolean } = {},
): Promise<DeviceList> {
  const describe = (device: string): Promise<DeviceInfo[]> =>
    callNative(
      (monitor) => describeDevices(deviceChoice({ ...options, device }), options.check ?? false, monitor),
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
  // It is an error if the configured ICICLE does not load. If it merely has no GPU, that is reported in `missing`.
  const icicle = deviceChoice(options).icicleDir ? await describe("icicle-cpu") : [];
  const missing: string[] = [];
  const gpus = await describe("cuda").catch((error: MsigError) => {
    if (error.code !== "DEVICE_UNAVAILABLE") throw error;
    missing.push(error.message);
    return [];
  });
  return { devices: [cpu, ...gpus, ...icicle], missing };
}

/**
 * Returns the work done so far by the CPU and by each device that this process has opened. The CPU's `memoryBytes` is
 * the resident set size of the process.
 */
export function deviceCounters(): DeviceCounters[] {
  return nativeCounters().map((device) =>
    device.name === "cpu" ? { ...device, memoryBytes: process.memoryUsage.rss() } : device,
  );
}
