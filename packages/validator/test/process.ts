import { BIN } from "../../cli/test/run.ts";

/** Starts a command that goes on running. `flags` are by name, and a list repeats its flag. Disposing of it kills it. */
export function spawnMsig(command, flags, { env = {}, preload = "" } = {}) {
  const args = Object.entries(flags).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value === true ? [`--${name}`] : [`--${name}`, String(value)])),
  );
  const runtime = [process.execPath, ...(preload ? ["--preload", preload] : [])];
  const child = Bun.spawn([...runtime, BIN, command, ...args, "--json"], {
    env: { ...process.env, MSIG_REDIS_URL: "", ...env },
    stderr: "pipe",
  });
  const running = {
    stderr: "",
    /** What it prints once it has started, or undefined if it ends without a word. */
    report: child.stdout
      .getReader()
      .read()
      .then(({ value }) => value && JSON.parse(new TextDecoder().decode(value))),
    /** Returns the exit code, once `stderr` is whole. */
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return read.then(() => child.exited);
    },
    [Symbol.asyncDispose]: () => running.stop("SIGKILL"),
  };
  const write = (text) => {
    running.stderr += text;
  };
  const read = child.stderr.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }));
  return running;
}
