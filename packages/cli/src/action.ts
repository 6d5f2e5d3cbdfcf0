// What every command shares: --dir and --json, progress, Ctrl-C, and how its result is printed.

import { once } from "node:events";
import type { WorkOptions } from "@msig/ts-api";
import { toJson } from "@msig/ts-api/internal";
import type { Command } from "commander";
import { EXIT } from "./failure.ts";
import { endProgress, note, printable, showProgress } from "./terminal.ts";

/** How long a command has, after Ctrl-C, to clean up by itself. */
const GRACE_MS = 3000;
/** The same for a service, which may be in the middle of a large proof. */
const SERVICE_GRACE_MS = 30_000;

export interface Context<Options> {
  options: Options;
  /** The positional arguments. */
  args: string[];
  /** The committee's folder. */
  dir: string;
  /** Progress, warnings and Ctrl-C, as the library's long calls take them. */
  work: Required<WorkOptions>;
  /** Prints a line on standard error. */
  note(text: string): void;
}

export interface Report {
  /** Printed under --json. A bigint becomes a decimal string. */
  json: object;
  /** Printed otherwise. */
  lines: string[];
  /** Exit with 1. */
  refused?: boolean;
  /** What goes on after the report, until Ctrl-C or SIGTERM disposes of it. That is then no failure. */
  running?: AsyncDisposable;
}

export function addSharedOptions(command: Command): Command {
  return command
    .option("--dir <folder>", "the committee's folder (default: .)")
    .option("--json", "print one JSON object on standard output, and nothing else");
}

/** Aborts at the first Ctrl-C or SIGTERM. A second one, or the end of the grace period, exits. */
function interruption(grace: { ms: number }): AbortSignal {
  const controller = new AbortController();
  const exit = (): never => {
    endProgress();
    process.exit(EXIT.interrupted);
  };
  const interrupt = (): void => {
    if (controller.signal.aborted) exit();
    controller.abort();
    setTimeout(exit, grace.ms).unref();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return controller.signal;
}

/** Finishes a command's definition. `examples` are command lines for its --help. */
export function action<Options>(
  command: Command,
  examples: string[],
  run: (context: Context<Options>) => Promise<Report>,
): void {
  const heading = examples.length > 1 ? "Examples:" : "Example:";
  addSharedOptions(command)
    .addHelpText("after", ["", heading, ...examples.map((example) => `  ${example}`)].join("\n"))
    .action(async () => {
      const options = command.optsWithGlobals<Options & { dir?: string; json?: boolean }>();
      const onWarning = (sentence: string): void => note(`warning: ${sentence}`);
      const grace = { ms: GRACE_MS };
      const work = { signal: interruption(grace), onProgress: showProgress, onWarning };
      const report = await run({ options, args: command.args, dir: options.dir ?? ".", work, note }).finally(
        endProgress,
      );
      console.log(options.json ? toJson(report.json) : printable(report.lines.join("\n")));
      if (report.refused) process.exitCode = EXIT.refused;
      if (!report.running) return;
      grace.ms = SERVICE_GRACE_MS;
      if (!work.signal.aborted) await once(work.signal, "abort");
      await report.running[Symbol.asyncDispose]();
    });
}
