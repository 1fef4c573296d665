// Where a party's database is, if not in the home. A password never comes from an argument.
import type { Command } from "commander";
import { usageError } from "../terminal/output.ts";
import { meantPath } from "./options.ts";
import { givenSecret } from "./secrets.ts";

const VARIABLE = "CARDLET_DATABASE";

export interface DatabaseFlags {
  database?: string;
}

export function addDatabaseOption(command: Command): Command {
  return command.option(
    "--database <location>",
    `a postgres:// URL or a SQLite file (${VARIABLE}; default: in the home)`,
  );
}

export function databaseLocation({ database }: DatabaseFlags): string | undefined {
  if (database !== undefined && /\/\/[^:]*:.*@|password=/is.test(database)) {
    throw usageError(
      "--database takes no password, since other users can see a command's arguments",
      `Put the URL in ${VARIABLE}, or the password in PGPASSWORD or ~/.pgpass.`,
    );
  }
  const location = database?.trim() ?? givenSecret(VARIABLE);
  return location === undefined ? undefined : meantPath(location);
}
