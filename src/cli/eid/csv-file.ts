// An issuer attests names, so a code page, which no file declares, is never guessed.
import { isUtf8 } from "node:buffer";
import { CardletError } from "../../platform/errors.ts";
import { readBytes } from "../../platform/files.ts";
import { decodeText } from "../../platform/text.ts";
import { MAX_CSV_SIZE } from "../../services/eid/issuer/csv/table.ts";
import { usageError } from "../terminal/output.ts";

/** `encoding` counts only for a file that is not Unicode. */
export function readCsvFile(path: string, encoding?: string): string {
  const bytes = readBytes(path, MAX_CSV_SIZE);
  const text = decodeText(bytes);
  // UTF-16 has a zero byte beside every separator.
  if (isUtf8(bytes) || bytes.includes(0)) return text;
  if (encoding !== undefined) return decodeAs(bytes, encoding);
  const { 0: word = "", index = 0 } = /\w{0,20}\P{ASCII}\p{L}{0,20}/u.exec(text) ?? {};
  const line = text.slice(0, index).split("\n").length;
  throw new CardletError(
    "ambiguous-encoding",
    `line ${line} of ${path} is not UTF-8, and its code page is unknown`,
    {
      hint: `If it says "${word}", give --encoding windows-1252. Otherwise name its encoding, or save it as CSV UTF-8.`,
    },
  );
}

function decodeAs(bytes: Uint8Array, encoding: string): string {
  try {
    // As a stream, for the same reason as in decodeText.
    return new TextDecoder(encoding).decode(bytes, { stream: true });
  } catch {
    const hint = "Give one such as windows-1252, windows-1250, macintosh or shift_jis.";
    throw usageError(`${encoding} is not a known encoding`, hint);
  }
}
