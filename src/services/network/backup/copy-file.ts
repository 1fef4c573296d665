import { createReadStream, createWriteStream } from "node:fs";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileError, makePrivateFolder } from "../../../platform/files.ts";

/** The copy is for its owner alone, whatever the mode of the original. */
export async function copyPrivately(from: string, to: string): Promise<void> {
  makePrivateFolder(dirname(to));
  try {
    await pipeline(createReadStream(from), createWriteStream(to, { flags: "wx", mode: 0o600 }));
  } catch (error) {
    throw fileError(`copy ${from}`, error);
  }
}
