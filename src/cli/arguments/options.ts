// Values of options, as several commands take them.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { InvalidArgumentError } from "commander";

export function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text.trim())) return Number(text);
  throw new InvalidArgumentError("It must be a whole number, from 1.");
}

export function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535, and 0 takes a free one.");
}

/** For an option that may be given more than once. */
export function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

/**
 * A shell leaves the `~` in `--home=~/x`, and a file of variables may leave a line end. Where only
 * the path as typed exists, it is the one that has the data.
 */
export function meantPath(typed: string): string {
  const meant = typed.replace(/[\r\n]+$/, "").replace(/^~(?=$|[/\\])/, () => homedir());
  return meant !== typed && existsSync(typed) && !existsSync(meant) ? typed : meant;
}
