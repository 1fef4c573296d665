// Checks, before any work is done, that a file which a command is to write loses nothing.
import * as fs from "node:fs";
import { dirname, relative, sep } from "node:path";
import { CardletError } from "../../platform/errors.ts";
import { fileError, readText } from "../../platform/files.ts";
import { usageError } from "../terminal/output.ts";

const MAX_CARD_FILE = 16 * 1024 * 1024;
const SERVICE_FOLDERS = ["network", "eid", "federation", "tls"];

/** `force` is undefined for a command without --force. Not even that replaces a card or a key. */
export function ensureFree(path: string, home: string, force?: boolean): void {
  if (path === "-") return;
  if (!fs.existsSync(path)) {
    ensureWritableFolder(path);
    return;
  }
  const stats = fs.statSync(path);
  if (stats.isDirectory()) throw usageError(`cannot write ${path}: it is a folder`, "Name a file.");
  const precious = stats.isFile() ? whyPrecious(path, stats.size, home) : undefined;
  if (precious !== undefined) {
    throw usageError(`cannot write ${path}: ${precious}`, "Choose another name.");
  }
  if (force === true) return;
  throw new CardletError("file-exists", `${path} already exists`, {
    hint: `Choose another name${force === false ? ", or add --force to replace it" : ""}.`,
  });
}

export function ensureWritableFolder(path: string): void {
  try {
    fs.accessSync(dirname(path), fs.constants.W_OK);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

function whyPrecious(path: string, size: number, home: string): string | undefined {
  if (fs.existsSync(home)) {
    const [folder = "", ...rest] = relative(fs.realpathSync(home), fs.realpathSync(path)).split(
      sep,
    );
    if (SERVICE_FOLDERS.includes(folder) && rest.length > 0) return "it is a service's own file";
  }
  const isCard = size <= MAX_CARD_FILE && /"format":\s*"cardlet-card"/.test(readText(path, size));
  return isCard ? "it is a card file" : undefined;
}
