// The option that names a real card's JCAlgTest result file.
import type { CardProfile } from "../../card/profile/profile.ts";
import { readProfile } from "../../card/profile/read.ts";
import type { Output } from "../terminal/output.ts";
import { meantPath } from "./options.ts";

export const PROFILE_OPTION = [
  "--profile <file>",
  "a real card's JCAlgTest result, for its ATR, API version, memory and algorithms",
] as const;

/** It tells the user what the file left open. */
export function profileNamed(path: string | undefined, output: Output): CardProfile | undefined {
  if (path === undefined) return undefined;
  const profile = readProfile(meantPath(path));
  output.note(...profile.notes.map((note) => `profile: ${note}`));
  return profile;
}
