// Makes a home from a backup, and checks it.
import { existsSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { readSettings } from "../settings.ts";
import type { SurveyOptions } from "../storage/survey.ts";
import { copyPrivately } from "./copy-file.ts";
import { inspect } from "./inspect.ts";
import { checksum, damaged, type Manifest, readManifest } from "./manifest.ts";

/** Fills `home`, which is empty, and changes nothing else. After a failure, it is of no use. */
export async function restore(
  backup: string,
  home: string,
  progress?: SurveyOptions["progress"],
): Promise<Manifest> {
  const manifest = readManifest(backup);
  const files = Object.entries(manifest.files);
  for (const [index, [file, expected]] of files.entries()) {
    progress?.(index, files.length);
    if (!existsSync(join(backup, file))) throw damaged(backup, `${file} is missing`);
    await copyPrivately(join(backup, file), join(home, file));
    if ((await checksum(join(home, file))) !== expected.toLowerCase()) {
      throw damaged(backup, `${file} has changed since it was written`);
    }
  }

  // Opening and checking would otherwise reach databases that may be in use.
  const { registry, storage } = readSettings(join(home, "network"));
  const listed = (path: string): boolean =>
    Object.hasOwn(manifest.files, relative(home, path).replaceAll(sep, "/"));
  if (![registry, ...storage.nodes].every(listed)) {
    throw damaged(backup, "its settings name a database that it does not hold");
  }

  const found = await inspect(home, { progress });
  const differing = (["tokens", "providers", "containers", "unreadable"] as const).find(
    (what) => found[what] !== manifest[what],
  );
  if (differing === undefined) return manifest;
  const what = differing === "unreadable" ? "unreadable containers" : differing;
  throw damaged(backup, `it has ${found[differing]} ${what}, and lists ${manifest[differing]}`);
}
