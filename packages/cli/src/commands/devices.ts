import { type DeviceInfo, type DeviceOptions, listDevices } from "@msig/ts-api";
import type { Command } from "commander";
import { action } from "../action.ts";
import { table } from "../format.ts";

const EXAMPLES = ["msig devices", "MSIG_ICICLE_DIR=/opt/icicle/lib msig devices --check --device cuda"];

function gibibytes(bytes: number): string {
  return `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}

function describe({ name, kind, description, totalBytes, freeBytes, abilities, checks = [] }: DeviceInfo): string[] {
  const rows = {
    kind: description ? `${kind}, ${description}` : kind,
    memory: totalBytes ? `${gibibytes(freeBytes ?? 0)} free of ${gibibytes(totalBytes)}` : "not reported",
    abilities: abilities.join(", "),
    ...Object.fromEntries(
      checks.map(({ name, fault }) => [`check ${name}`, fault ? `FAILED: ${fault}` : "equal to the CPU"]),
    ),
  };
  return [name, ...table(rows)];
}

export function define(command: Command): void {
  command
    .description("List what can prove here: the CPU, and the devices of the ICICLE in MSIG_ICICLE_DIR.")
    .option("--device <name>", "list only these: cpu, cuda, a list such as cuda:0,2, or icicle-cpu")
    .option("--check", "compare each ICICLE device with the CPU, on random data");
  action<DeviceOptions & { check?: boolean }>(command, EXAMPLES, async ({ options, note }) => {
    const { devices, missing } = await listDevices(options);
    for (const reason of missing) note(`No GPU: ${reason}`);
    const checks = devices.flatMap((device) => device.checks ?? []);
    if (options.check && checks.length === 0) note("Nothing was checked: only ICICLE's devices are compared.");
    return {
      json: { devices, missing },
      lines: devices.flatMap(describe),
      refused: checks.some(({ fault }) => fault),
    };
  });
}
