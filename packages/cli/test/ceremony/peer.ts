import { afterAll } from "bun:test";
import { join } from "node:path";

/** Call it at the top of a test file. It returns a function that makes one of peer.js's calls, one at a time. */
export async function startSnarkjs() {
  let answer = Promise.withResolvers();
  const child = Bun.spawn(["node", join(import.meta.dir, "peer.js")], {
    serialization: "json",
    stdout: "ignore",
    ipc: ({ result, error }) => (error ? answer.reject(new Error(error)) : answer.resolve(result)),
  });
  const ended = child.exited.then((code) => Promise.reject(new Error(`snarkjs ended with ${code}`)));
  afterAll(async () => {
    child.kill();
    await child.exited;
  });
  await Promise.race([answer.promise, ended]);
  return (...call) => {
    answer = Promise.withResolvers();
    child.send(call);
    return Promise.race([answer.promise, ended]);
  };
}
