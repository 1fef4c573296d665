import * as fs from "node:fs";
import { dirname, resolve } from "node:path";
import { CardletError, errorCode, errorMessage } from "./errors.ts";
import { decodeText } from "./text.ts";

const causes: Record<string, [cause: string, hint: string] | undefined> = {
  ENOENT: ["no such file or folder", "Check the path."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  EISDIR: ["it is a folder", "Name a file."],
  EEXIST: ["it already exists", "Choose another name, or remove the file first."],
  EACCES: ["permission denied", "Check the owner and mode of the file and of its folder."],
  EPERM: ["permission denied", "Check the owner and mode of the file and of its folder."],
  EROFS: ["the file system is read-only", "Use a folder that you can write to."],
  ENOSPC: ["the disk is full", "Free some space, then run the command again."],
  EDQUOT: ["the disk quota is used up", "Free some space, then run the command again."],
  ENAMETOOLONG: ["the name is too long", "Choose a shorter name."],
};

/** Puts a system error into words. `action` completes "cannot …", as in "read a.card". */
export function fileError(action: string, error: unknown): CardletError {
  if (error instanceof CardletError) return error;
  const system = errorCode(error) ?? "";
  const [cause, hint] = causes[system] ?? [errorMessage(error), undefined];
  const code = { ENOENT: "file-not-found", EEXIST: "file-exists" }[system] ?? "file-error";
  return new CardletError(code, `cannot ${action}: ${cause}`, { hint, cause: error });
}

/** Reads a file or pipe, and stops as soon as it proves larger than `limit` bytes. */
export function readBytes(path: string, limit: number): Uint8Array {
  try {
    return withFile(path, "r", (file) => {
      const chunks: Uint8Array[] = [];
      for (let total = 0; total <= limit;) {
        const chunk = Buffer.allocUnsafe(65536);
        const length = fs.readSync(file, chunk);
        if (length === 0) return Buffer.concat(chunks);
        chunks.push(chunk.subarray(0, length));
        total += length;
      }
      throw new CardletError("too-large", `${path} is over the limit of ${limit} bytes`, {
        hint: "Check that it is the file you meant.",
      });
    });
  } catch (error) {
    throw fileError(`read ${path}`, error);
  }
}

export function readText(path: string, limit: number): string {
  return decodeText(readBytes(path, limit));
}

export interface Placement {
  /** False refuses an existing file, with the code "file-exists". */
  replace: boolean;
  /** Where the bytes are written first, on the file system of the final path. */
  draft?: string;
  /** The file as the user wrote it, for errors. By default, its path. */
  name?: string;
}

/** Writes a file that only its owner can read: whole or not at all, and on disk on return. */
export function writeDurably(path: string, data: Uint8Array | string, placement: Placement): void {
  const draft = placement.draft ?? draftPath(path);
  try {
    withFile(draft, "wx", (file) => {
      fs.writeFileSync(file, data);
      fs.fsyncSync(file);
    });
    publish(draft, path, placement.replace);
  } catch (error) {
    throw fileError(`${placement.replace ? "write" : "create"} ${placement.name ?? path}`, error);
  } finally {
    // Not rmSync, which throws if the draft's folder is none, and would hide the first error.
    if (fs.existsSync(draft)) fs.unlinkSync(draft);
  }
}

export function makePrivateFolder(path: string): void {
  try {
    const first = fs.mkdirSync(path, { recursive: true, mode: 0o700 });
    if (first === undefined) return;
    // Otherwise a power cut could take the new folders, with the synced files in them.
    const top = resolve(first);
    for (let made = resolve(path); made.startsWith(top); made = dirname(made))
      syncFolder(dirname(made));
  } catch (error) {
    throw fileError(`create the folder ${path}`, error);
  }
}

export function draftPath(path: string): string {
  return `${path}.${process.pid}-${process.hrtime.bigint()}.part`;
}

/** Gives a finished draft its final name in one step. The caller removes the draft. */
export function publish(draft: string, path: string, replace: boolean): void {
  if (replace) fs.renameSync(draft, path);
  else linkOrCopy(draft, path);
  syncFolder(dirname(path));
}

/** A new name is durable only once its folder is. Windows cannot open a folder. */
export function syncFolder(path: string): void {
  if (process.platform !== "win32") withFile(path, "r", fs.fsyncSync);
}

function linkOrCopy(draft: string, path: string): void {
  try {
    fs.linkSync(draft, path);
  } catch (error) {
    // FAT and some network file systems have no hard links.
    if (!["EPERM", "ENOTSUP", "ENOSYS"].includes(errorCode(error) ?? "")) throw error;
    fs.copyFileSync(draft, path, fs.constants.COPYFILE_EXCL);
    syncFile(path);
  }
}

export function syncFile(path: string): void {
  withFile(path, "r+", fs.fsyncSync);
}

function withFile<T>(path: string, flags: string, use: (file: number) => T): T {
  const file = fs.openSync(path, flags, 0o600);
  try {
    return use(file);
  } finally {
    fs.closeSync(file);
  }
}
