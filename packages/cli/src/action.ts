// What every command shares: --dir and --json, examples in its help, and how it is run.

import type { WorkOptions } from "@msig/ts-api";
import { checkOutputs } from "@msig/ts-api/files/output/protect";
import type { Command } from "commander";
import { EXIT } from "./failure.ts";
import { watchInterruption } from "./terminal/interrupt.ts";
import { endProgress, note, showProgress } from "./terminal/stderr.ts";
import { chooseJson, printResult, yieldStandardOutput } from "./terminal/stdout.ts";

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
  /**
   * Call it before the work, with each path that the command will write. It refuses one that is a committee's file or
   * an input: a file that an option names, or one of the further `inputs`.
   */
  claimOutputs(outputs: string[], inputs?: string[]): void;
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

/** `examples` are command lines for its --help. A command that only groups others needs no more than this. */
export function addShared(command: Command, examples: string[]): Command {
  const heading = examples.length > 1 ? "Examples:" : "Example:";
  return command
    .option("--dir <folder>", "the committee's folder (default: .)")
    .option("--json", "print one JSON object on standard output, and nothing else")
    .helpCommand(false)
    .addHelpText("after", ["", heading, ...examples.map((example) => `  ${example}`)].join("\n"));
}

/** The values of the options that take one of these placeholders. `--out` is the one that is written and not read. */
function optionPaths(command: Command, placeholders: RegExp): string[] {
  return command.options
    .filter(({ flags, long }) => placeholders.test(flags) && long !== "--out")
    .flatMap((option) => command.getOptionValue(option.attributeName()) ?? []);
}

function claimOutputs(command: Command, dir: string, outputs: string[], inputs: string[] = []): void {
  checkOutputs(outputs, {
    inputs: [...inputs, ...optionPaths(command, /<(file|paths\.\.\.)>/)],
    dirs: [dir, ...optionPaths(command, /<folder>/)],
  });
  yieldStandardOutput(outputs);
}

/** Finishes a command's definition. */
export function action<Options>(
  command: Command,
  examples: string[],
  run: (context: Context<Options>) => Promise<Report>,
): void {
  addShared(command, examples).action(async () => {
    const options = command.optsWithGlobals<Options & { dir?: string; json?: boolean }>();
    chooseJson(options.json ?? false);
    const { signal, outlast } = watchInterruption();
    const onWarning = (sentence: string): void => note(`warning: ${sentence}`);
    const work = { signal, onProgress: showProgress, onWarning };
    const dir = options.dir ?? ".";
    const context = {
      options,
      args: command.args,
      dir,
      work,
      note,
      claimOutputs: claimOutputs.bind(null, command, dir),
    };
    const report = await run(context).finally(endProgress);
    if (!printResult(report.json, report.lines)) return report.running?.[Symbol.asyncDispose]();
    if (report.refused) process.exitCode = EXIT.refused;
    if (report.running) await outlast(report.running);
  });
}
