// Writes a folder whole or not at all.
import { existsSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { CardletError } from "../../platform/errors.ts";
import {
  draftPath,
  fileError,
  makePrivateFolder,
  syncFile,
  syncFolder,
} from "../../platform/files.ts";
import { withCleanup } from "../terminal/cleanup.ts";

/** A new disk has this, and so may a folder that counts as empty. */
const OF_FILE_SYSTEM = "lost+found";

export interface Destination {
  /** A folder that is empty or does not exist. */
  readonly path: string;
  /** The entry that marks the folder as whole. */
  readonly last: string;
  /** The way on if it is not empty. */
  readonly hint: string;
}

/** `fill` gets a draft. A folder that exists may be a mount point, so the draft goes within it. */
export async function writeFolder<T>(
  { path, last, hint }: Destination,
  fill: (draft: string) => Promise<T>,
): Promise<T> {
  const target = resolve(path);
  const existed = existsSync(target);
  const draft = draftPath(existed ? join(target, "draft") : target);
  const attempt = <Result>(work: () => Result): Result => {
    try {
      return work();
    } catch (error) {
      throw fileError(`write ${path}`, error);
    }
  };
  const ensureEmpty = (): void => {
    const entries = existsSync(target) ? attempt(() => readdirSync(target)) : [];
    const other = entries.find((name) => name !== OF_FILE_SYSTEM && join(target, name) !== draft);
    if (other === undefined) return;
    throw new CardletError("not-empty", `${path} is not empty: it holds ${other}`, { hint });
  };
  ensureEmpty();
  makePrivateFolder(draft);
  const discard = (): void => rmSync(draft, { recursive: true, force: true });
  return withCleanup(discard, async () => {
    const result = await fill(draft);
    ensureEmpty();
    attempt(() => {
      syncTree(draft);
      if (!existed) move(draft, target);
      else for (const name of inOrder(draft, last)) move(join(draft, name), join(target, name));
    });
    return result;
  });
}

function inOrder(folder: string, last: string): string[] {
  return [...readdirSync(folder).filter((name) => name !== last), last];
}

function move(from: string, to: string): void {
  renameSync(from, to);
  syncFolder(dirname(to));
}

function syncTree(path: string): void {
  if (!statSync(path).isDirectory()) {
    syncFile(path);
    return;
  }
  for (const name of readdirSync(path)) syncTree(join(path, name));
  syncFolder(path);
}
