// Values of options, as several commands take them.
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

/** A shell leaves the `~` in `--home=~/x`, in quotes and in a file of variables. */
export function expandTilde(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}
