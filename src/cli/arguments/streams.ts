// The IN and OUT of a command that turns one file into another. `-` is stdin or stdout.
import * as fs from "node:fs";
import { pipeline } from "node:stream/promises";
import { draftPath, fileError, publish } from "../../platform/files.ts";
import { withCleanup } from "../terminal/cleanup.ts";

type Bytes = AsyncIterable<Uint8Array>;

export function readStream(path: string): Bytes {
  try {
    if (path === "-") return explained(path, process.stdin);
    const fd = fs.openSync(path, "r");
    return explained(path, fs.createReadStream(path, { fd }));
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}

async function* explained(path: string, stream: Bytes): Bytes {
  try {
    yield* stream;
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}

/** A file appears under its name only once it is whole. Gives the number of bytes written. */
export async function writeStream(path: string, source: Bytes, replace: boolean): Promise<number> {
  let size = 0;
  async function* counted(): Bytes {
    for await (const chunk of source) {
      size += chunk.length;
      yield chunk;
    }
  }
  try {
    if (path === "-") {
      await pipeline(counted, process.stdout, { end: false });
    } else if (fs.statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      // A device or a pipe must be written to, not replaced.
      await pipeline(counted, fs.createWriteStream(path));
    } else {
      await writeFile(path, counted(), replace);
    }
    return size;
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

async function writeFile(path: string, source: Bytes, replace: boolean): Promise<void> {
  const draft = draftPath(path);
  const file = await fs.promises.open(draft, "wx", 0o600);
  await withCleanup(
    () => fs.rmSync(draft, { force: true }),
    async () => {
      try {
        await fs.promises.writeFile(file, source);
        await file.sync();
      } finally {
        await file.close();
      }
      publish(draft, path, replace);
    },
  );
}
