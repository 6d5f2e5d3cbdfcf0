/** Several times the receipts of the fullest block that Ethereum allows. */
export const MAX_RESPONSE_MIB = 64;

/** An answer's text. Undefined, and no more is read, once it passes the limit. Bytes count after decompression. */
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
