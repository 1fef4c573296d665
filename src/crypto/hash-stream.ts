import { createHash } from "node:crypto";
import { copy } from "../platform/bytes.ts";

/** SHA-256 of what is too long to hold in memory. */
export async function sha256OfStream(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return copy(hash.digest());
}
