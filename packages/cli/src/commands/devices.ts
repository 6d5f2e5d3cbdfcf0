import { type DeviceInfo, type DeviceOptions, listDevices } from "@msig/ts-api";
import { withProofChecks } from "@msig/ts-api/test-committee/device-check";
import type { Command } from "commander";
import { action } from "../action.ts";
import { positiveInteger } from "../flags/values.ts";
import { table } from "../terminal/format.ts";

const EXAMPLES = ["msig devices", "MSIG_ICICLE_DIR=/opt/icicle/lib msig devices --check --device cuda"];

function gibibytes(bytes: number): string {
  return `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}

function describe({ name, kind, description, totalBytes, freeBytes, abilities }: DeviceInfo): string[] {
  const rows = {
    kind: description ? `${kind}, ${description}` : kind,
    memory: totalBytes ? `${gibibytes(freeBytes ?? 0)} free of ${gibibytes(totalBytes)}` : "not reported",
    abilities: abilities.join(", "),
  };
  return [name, ...table(rows)];
}

/** The checks as a Markdown table, with its columns padded so that it reads well on a terminal too. */
function checkTable(devices: DeviceInfo[]): string[] {
  const header = ["device", "check", "size", "device ms", "CPU ms", "CPU ÷ device", "result"];
  const rows = devices.flatMap(({ name: device, checks = [] }) =>
    checks.map(({ name, size, ms, cpuMs, fault }) => {
      const times = ms && cpuMs ? [ms.toFixed(1), cpuMs.toFixed(1), (cpuMs / ms).toFixed(2)] : ["", "", ""];
      const passed = name === "proof" ? "verified" : "equal to the CPU";
      return [device, name, String(size ?? ""), ...times, fault ? `FAILED: ${fault.replaceAll("|", "\\|")}` : passed];
    }),
  );
  // The last column is not padded, since a fault's description can be long.
  const widths = header.slice(0, -1).map((_, i) => Math.max(...[header, ...rows].map((row) => row[i]?.length ?? 0)));
  const rule = header.map((title, i) => "-".repeat(widths[i] ?? title.length));
  return [header, rule, ...rows].map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join(" | ")} |`);
}

export function define(command: Command): void {
  command
    .description("List what can prove here: the CPU, and the devices of the ICICLE in MSIG_ICICLE_DIR.")
    .option("--device <name>", "list only these: cpu, cuda, a list such as cuda:0,2, or icicle-cpu")
    .option("--check", "compare each ICICLE device with the CPU, on random data and whole proofs, and time both")
    .option("--validators <count>", "the size of the committee in those proofs", positiveInteger, 64);
  type Flags = DeviceOptions & { check?: boolean; validators: number };
  action<Flags>(command, EXAMPLES, async ({ options, note, work }) => {
    const { devices: listed, missing } = await listDevices({ ...options, ...work });
    for (const reason of missing) note(`No GPU: ${reason}`);
    const devices = await withProofChecks(listed, { ...options, ...work });
    const checks = devices.flatMap((device) => device.checks ?? []);
    if (options.check && checks.length === 0) note("Nothing was checked: only ICICLE's devices are compared.");
    const [cpu] = (await listDevices({ device: "cpu" })).devices;
    const report = checks.length === 0 ? [] : ["", `The CPU has ${cpu?.description}.`, "", ...checkTable(devices)];
    return {
      json: { devices, missing },
      lines: [...devices.flatMap(describe), ...report],
      refused: checks.some(({ fault }) => fault),
    };
  });
}
