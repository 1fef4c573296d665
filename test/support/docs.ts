import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./cli.ts";

export const FENCED = /^```\w*\n(.*?)^```$/gms;

export const read = (page) => readFileSync(join(ROOT, page), "utf8");

/** The first code block under a heading of the README. */
export function example(heading) {
  const [, section] = read("README.md").split(`\n## ${heading}\n`);
  const [[, code]] = section.matchAll(FENCED);
  return code;
}

/** As GitHub makes one from a heading. */
export function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
}
