// Standard error: notes, and a progress bar that never mixes with them.

import { isatty } from "node:tty";
import type { Progress } from "@msig/ts-api";
import { visible } from "@msig/ts-api/visible";

const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[K";
/** Work that ends sooner than this shows no progress. */
const QUIET_MS = 400;

const interactive = isatty(2) && process.env.TERM !== "dumb";
let shown: string | undefined;
let finished = false;

/** Ignores write errors, so that the command goes on when a reader such as `head` has closed the pipe. */
function write(text: string): void {
  if (process.stderr.listenerCount("error") === 0) process.stderr.on("error", () => {});
  process.stderr.write(text);
}

function eraseBar(): void {
  if (interactive && shown !== undefined) write(ERASE_LINE);
  shown = undefined;
}

/**
 * Escapes control characters but keeps line ends. Names and paths come from other people's files, and must not be able
 * to send escape sequences to the terminal.
 */
export function printable(text: string): string {
  return text.split("\n").map(visible).join("\n");
}

export function note(text: string): void {
  eraseBar();
  write(`${printable(text)}\n`);
}

/** Draws a progress bar on a terminal. Anywhere else, it prints one plain line for each stage. */
export function showProgress({ stage, done, total }: Progress): void {
  if (finished || performance.now() < QUIET_MS) return;
  const share = total > 0 ? Math.min(done / total, 1) : 0;
  const bar = "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
  const line = interactive
    ? `${ERASE_LINE}${bar} ${String(Math.floor(share * 100)).padStart(3)}% ${stage}`
    : `${stage}...\n`;
  if (line !== shown) write(line);
  shown = line;
}

/** Erases the bar and ignores all later progress, which native threads can still report after their work has ended. */
export function endProgress(): void {
  eraseBar();
  finished = true;
}
