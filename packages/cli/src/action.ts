// What every command shares: the flags --dir and --json, the examples in its help, and the code that runs it and prints
// its report.

import type { WorkOptions } from "@msig/ts-api";
import { checkOutputs } from "@msig/ts-api/files/output/protect";
import type { Command } from "commander";
import { EXIT } from "./failure.ts";
import { handleInterrupts } from "./terminal/interrupt.ts";
import { endProgress, note, showProgress } from "./terminal/stderr.ts";
import { printResult, reserveStandardOutput, setJsonMode } from "./terminal/stdout.ts";

/** What a command's handler is given. */
export interface Context<Options> {
  options: Options;
  /** The positional arguments. */
  args: string[];
  /** The committee's folder. */
  dir: string;
  /**
   * The progress callback, the warning callback and the Ctrl-C signal, in the form that the library's long calls take.
   */
  work: Required<WorkOptions>;
  /** Prints a line on standard error. */
  note(text: string): void;
  /**
   * A command calls this before it starts work, with every path that it will write. It throws if one of them is a
   * committee's own file or one of the command's inputs. The inputs are the files that its flags name, and `inputs`.
   */
  declareOutputs(outputs: string[], inputs?: string[]): void;
}

/** What a command's handler returns. */
export interface Report {
  /** The object that is printed under --json. A bigint becomes a decimal string. */
  json: object;
  /** The lines that are printed without --json. */
  lines: string[];
  /** Makes the command exit with 1 after it has printed the report, as for a proof that is not valid. */
  refused?: boolean;
  /**
   * A daemon that keeps running after the report is printed. Ctrl-C or SIGTERM disposes of it, and the exit code is 0.
   */
  running?: AsyncDisposable;
}

/**
 * Adds --dir and --json, and puts the `examples` command lines in the command's --help. `action` calls this, so only a
 * command that just groups subcommands calls it directly.
 */
export function addCommonOptions(command: Command, examples: string[]): Command {
  const heading = examples.length > 1 ? "Examples:" : "Example:";
  return command
    .option("--dir <folder>", "the committee's folder (default: .)")
    .option("--json", "print one JSON object on standard output, and nothing else")
    .helpCommand(false)
    .addHelpText("after", ["", heading, ...examples.map((example) => `  ${example}`)].join("\n"));
}

/**
 * The paths given to the flags whose placeholder, such as `<file>`, matches. `--out` is left out: it is not an input.
 */
function optionPaths(command: Command, placeholders: RegExp): string[] {
  return command.options
    .filter(({ flags, long }) => placeholders.test(flags) && long !== "--out")
    .flatMap((option) => command.getOptionValue(option.attributeName()) ?? []);
}

function declareOutputs(command: Command, dir: string, outputs: string[], inputs: string[] = []): void {
  checkOutputs(outputs, {
    inputs: [...inputs, ...optionPaths(command, /<(file|paths\.\.\.)>/)],
    dirs: [dir, ...optionPaths(command, /<folder>/)],
  });
  reserveStandardOutput(outputs);
}

/** Adds the common flags, and makes `run` the command's handler. Call it after adding the command's own flags. */
export function action<Options>(
  command: Command,
  examples: string[],
  run: (context: Context<Options>) => Promise<Report>,
): void {
  addCommonOptions(command, examples).action(async () => {
    const options = command.optsWithGlobals<Options & { dir?: string; json?: boolean }>();
    setJsonMode(options.json ?? false);
    const { signal, runUntilStopped } = handleInterrupts();
    const onWarning = (warning: string): void => note(`warning: ${warning}`);
    const work = { signal, onProgress: showProgress, onWarning };
    const dir = options.dir ?? ".";
    const context = {
      options,
      args: command.args,
      dir,
      work,
      note,
      declareOutputs: declareOutputs.bind(null, command, dir),
    };
    const report = await run(context).finally(endProgress);
    if (!printResult(report.json, report.lines)) return report.running?.[Symbol.asyncDispose]();
    if (report.refused) process.exitCode = EXIT.refused;
    if (report.running) await runUntilStopped(report.running);
  });
}
