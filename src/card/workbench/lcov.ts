// Coverage in a folder, as the trace file of lcov's geninfo(1). Each run adds its counts to it.
import { accessSync, constants, existsSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CardletError, errorCode, newerFormat } from "../../platform/errors.ts";
import { fileError, makePrivateFolder, readText, writeDurably } from "../../platform/files.ts";
import { acquireLock, type Lock } from "../../platform/lock.ts";
import type { Counts } from "./coverage.ts";

const VERSION = 1;
const MAX_SIZE = 64 * 1024 * 1024;
/** In milliseconds, for tests that end together in several processes. */
const LOCK_WAIT = 10_000;

/** Throws now what `addToFolder` would throw after a long run. */
export function prepareFolder(folder: string): void {
  const path = join(folder, "lcov.info");
  try {
    makePrivateFolder(folder);
    accessSync(folder, constants.W_OK);
    read(path);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

/** Gives the sums for these files. The counts of another build of a file are dropped. */
export async function addToFolder(folder: string, files: readonly Counts[]): Promise<Counts[]> {
  const path = join(folder, "lcov.info");
  let lock: Lock | undefined;
  try {
    makePrivateFolder(folder);
    lock = await waitForLock(path);
    const earlier = read(path);
    const sums = files.map((file) =>
      sum(
        file,
        earlier.find((old) => isSameFile(old, file) && old.build === file.build),
      ),
    );
    const others = earlier.filter((old) => files.every((file) => !isSameFile(old, file)));
    const text = [...others, ...sums].map(record).join("");
    writeDurably(path, text, { replace: true, draft: lock.draft });
    return sums;
  } catch (error) {
    throw fileError(`write ${path}`, error);
  } finally {
    lock?.release();
  }
}

function read(path: string): Counts[] {
  return existsSync(path) ? parse(readText(path, MAX_SIZE), path) : [];
}

/** Also if its source has moved, or was not found before: genhtml stops at a path that is gone. */
function isSameFile(old: Counts, file: Counts): boolean {
  if (old.build === file.build) return basename(old.path) === basename(file.path);
  const wasLost = !isAbsolute(old.path) && file.path.endsWith(join("/", old.path));
  return wasLost || old.path === file.path;
}

async function waitForLock(path: string): Promise<Lock> {
  for (const deadline = performance.now() + LOCK_WAIT; ;) {
    try {
      return acquireLock(path, path);
    } catch (error) {
      if (errorCode(error) !== "locked" || performance.now() > deadline) throw error;
    }
    await sleep(20);
  }
}

function sum(file: Counts, earlier: Counts | undefined): Counts {
  const add = (kind: "lines" | "methods" | "branches"): Map<string, number> =>
    new Map([...file[kind]].map(([key, count]) => [key, count + (earlier?.[kind].get(key) ?? 0)]));
  const path = isAbsolute(file.path) ? file.path : (earlier?.path ?? file.path);
  return { ...file, path, lines: add("lines"), methods: add("methods"), branches: add("branches") };
}

function record({ path, build, lines, methods, branches }: Counts): string {
  const totals = (found: string, hit: string, counts: Map<string, number>): string[] => [
    `${found}:${counts.size}`,
    `${hit}:${[...counts.values()].filter((count) => count > 0).length}`,
  ];
  const ran = (key: string): boolean => lines.get(String(parseInt(key))) !== 0;
  return [
    `TN:cardlet_${VERSION}_${build}`,
    `SF:${path}`,
    ...[...methods.keys()].map((key) => `FN:${key}`),
    ...[...methods].map(([key, count]) => `FNDA:${key.replace(/^\d+/, String(count))}`),
    ...totals("FNF", "FNH", methods),
    ...[...branches].map(([key, count]) => `BRDA:${key},${ran(key) ? count : "-"}`),
    ...totals("BRF", "BRH", branches),
    ...[...lines].map(([key, count]) => `DA:${key},${count}`),
    ...totals("LF", "LH", lines),
    "end_of_record\n",
  ].join("\n");
}

function parse(text: string, name: string): Counts[] {
  const foreign = (): Error =>
    new CardletError("file-exists", `${name} is not whole coverage that cardlet wrote`, {
      hint: "Choose another folder, or remove the file. It was left untouched.",
    });
  const records = text.split("end_of_record");
  if (records.pop()?.trim() !== "") throw foreign();
  return records.map((part) => {
    const all = (pattern: RegExp): string[][] =>
      [...part.matchAll(pattern)].map((match) => match.slice(1));
    const [version, build] = all(/^TN:cardlet_(\d+)_(\w+)$/gm)[0] ?? [];
    const [path] = all(/^SF:(.+)$/gm)[0] ?? [];
    if (Number(version) > VERSION) throw newerFormat(name, Number(version));
    if (build === undefined || path === undefined) throw foreign();
    const counts = (pairs: string[][]): Map<string, number> =>
      new Map(pairs.map(([key = "", count]) => [key, Number(count) || 0]));
    const calls = counts(all(/^FNDA:(\d+),(.+)$/gm).map((pair) => pair.reverse()));
    const methods = all(/^FN:(\d+,(.+))$/gm).map(([key = "", label = ""]) => [
      key,
      String(calls.get(label)),
    ]);
    const [lines, branches] = [all(/^DA:(\d+),(\d+)$/gm), all(/^BRDA:(\d+,\d+,\d+),(\d+|-)$/gm)];
    return {
      path,
      build,
      lines: counts(lines),
      methods: counts(methods),
      branches: counts(branches),
    };
  });
}
