// A driver's failure in words. Each driver throws these alone, so no party needs to translate.
import { CardletError, errorCode, errorMessage } from "../../platform/errors.ts";
import { describeLocation, isPostgresUrl } from "./location.ts";

/** SQLSTATEs serialization_failure and deadlock_detected. */
const CONFLICTS = ["40001", "40P01"];

/** Whether a transaction failed only because another ran beside it. */
export function isConflict(error: unknown): boolean {
  return error instanceof CardletError && CONFLICTS.includes(errorCode(error.cause) ?? "");
}

/** Whether the disk is full, failing or damaged: SQLSTATEs disk_full, io_error and data_corrupted. */
export function isStorageFault(cause: unknown): boolean {
  const faults = /^(SQLITE_(FULL|IOERR|CANTOPEN|READONLY|CORRUPT)|53100|58030|XX00[12])/;
  return faults.test(errorCode(cause) ?? "");
}

export function databaseError(location: string, cause: unknown): CardletError {
  if (cause instanceof CardletError) return cause;
  const code = errorCode(cause) ?? "";
  const hint = isPostgresUrl(location) ? postgresHint(code, errorMessage(cause)) : sqliteHint(code);
  // A refusal by each address of a host has a code and no words.
  const message = `cannot use the database ${describeLocation(location)}: ${errorMessage(cause) || code}`;
  return new CardletError("database", message, { hint, cause });
}

function sqliteHint(code: string): string {
  if (code.startsWith("SQLITE_BUSY")) return "Another process holds it. Run the command again.";
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) return "Restore it from a backup.";
  return "Check that its disk has room and can be written, then run the command again.";
}

function postgresHint(code: string, words: string): string {
  if (words.includes("client password must be"))
    return "Give its password in the URL, PGPASSWORD or ~/.pgpass.";
  if (code === "3D000") return "Create the database first, with createdb.";
  if (code.startsWith("28")) return "Check the user and the password in its URL.";
  if (code === "42501") return "Make the user in its URL the owner of the database.";
  if (code === "53300") return "Raise the server's max_connections.";
  if (CONFLICTS.includes(code)) return "It is busy. Run the command again.";
  return "Check that the server is running and can be reached, then run the command again.";
}
