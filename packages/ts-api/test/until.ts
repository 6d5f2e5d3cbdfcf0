/** Polls until `read` gives something truthy, and returns that. Errors count as "not yet". */
export async function until(what, read, limitMs = 60_000) {
  let last: unknown;
  for (const start = Date.now(); Date.now() - start < limitMs; await Bun.sleep(25)) {
    try {
      const value = await read();
      if (value) return value;
    } catch (error) {
      last = error;
    }
  }
  throw new Error(`Gave up waiting until ${what}`, { cause: last });
}
