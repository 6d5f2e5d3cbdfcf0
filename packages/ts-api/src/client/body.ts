/** The limit on a response's body. It is several times the size of the receipts of Ethereum's fullest block. */
export const MAX_RESPONSE_MIB = 64;

/** Reads a response's body as text. If its decompressed size passes the limit, stops reading and returns undefined. */
export async function readResponseText({ body }: Response): Promise<string | undefined> {
  if (!body) return "";
  const [reader, decoder] = [body.getReader(), new TextDecoder()];
  let [text, bytes] = ["", 0];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    bytes += chunk.value.length;
    if (bytes > MAX_RESPONSE_MIB * 2 ** 20) return void (await reader.cancel().catch(() => undefined));
    text += decoder.decode(chunk.value, { stream: true });
  }
  return text + decoder.decode();
}
