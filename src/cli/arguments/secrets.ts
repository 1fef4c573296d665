// Secrets come from the environment, a file or a hidden prompt: never from an argument.
import { CardletError } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { usageError } from "../terminal/output.ts";
import { ask } from "../terminal/prompt.ts";
import { meantPath } from "./options.ts";

const MAX_FILE_SIZE = 4096;

export interface SecretSource {
  /** The variable that holds it. The same name with `_FILE` names a file that does. */
  readonly variable: string;
  /** As in "PIN of a.card". */
  readonly label: string;
  /** Asks twice, for a new secret. */
  readonly confirm?: boolean;
}

/** The secret, if the environment gives it. The first line counts, without space around it. */
export function givenSecret(variable: string): string | undefined {
  const { [variable]: value = "", [`${variable}_FILE`]: file = "" } = process.env;
  // A line end alone is how a file of variables from Windows leaves one empty.
  if (/[^\r\n]/.test(value)) return firstLine(value);
  const path = meantPath(file);
  return path === "" ? undefined : firstLine(readText(path, MAX_FILE_SIZE));
}

function firstLine(text: string): string {
  return text.replace(/[\r\n].*/s, "").trim();
}

/** The variable as it stands, if that is not what `givenSecret` gives. A code may have been set so. */
export function untrimmedSecret(variable: string): string | undefined {
  const value = process.env[variable];
  return value && value !== firstLine(value) ? value : undefined;
}

export async function readSecret({ variable, label, confirm }: SecretSource): Promise<string> {
  const given = givenSecret(variable);
  if (given !== undefined) return given;
  if (!process.stdin.isTTY) {
    const hint = `Set ${variable}, or name a file that holds it in ${variable}_FILE.`;
    throw usageError(`there is no terminal to ask for the ${label}`, hint);
  }
  const secret = await ask(`Enter the ${label}: `, { hidden: true });
  if (confirm === true && (await ask("Again: ", { hidden: true })) !== secret) {
    throw new CardletError("mismatch", "the two entries differ, and nothing was done");
  }
  return secret;
}
