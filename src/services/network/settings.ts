// Where a network keeps its registry and its shares: settings.json in its folder, if there is one.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { CardletError, newerFormat } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { describeLocation, IN_MEMORY, isPostgresUrl } from "../database/location.ts";

const FORMAT = "cardlet-network-settings";
const VERSION = 1;
const MAX_SIZE = 1024 * 1024;
/** A Reed-Solomon code over GF(256) has no more shares. */
const MAX_NODES = 255;
const DEFAULT_K = 6;
const DEFAULT_NODES = localNodes(12);

export interface Settings {
  /** A SQLite file's path or a PostgreSQL URL, as is each node. */
  registry: string;
  /** Any `k` of the nodes restore a container. */
  storage: { k: number; nodes: string[] };
}

const LOCATION = "must be a file's path or a postgres:// URL";
const K = "must be a whole number, at least 1";
const NODES = `must be a list of 1 to ${MAX_NODES} paths or URLs`;
const location = z
  .string(LOCATION)
  .trim()
  .min(1, LOCATION)
  // Anything else that looks like a connection string would become a file named after its password.
  .refine(
    (text) => isPostgresUrl(text) || !/^\w{2,}:|:\/\/|password=|^:memory:$/i.test(text),
    LOCATION,
  );

const settingsFile = z.strictObject(
  {
    format: z.literal(FORMAT, `must be "${FORMAT}"`).optional(),
    version: z.literal(VERSION, `must be ${VERSION}`),
    registry: location.default("registry.db"),
    storage: z
      .strictObject(
        {
          k: z.int(K).min(1, K).default(DEFAULT_K),
          nodes: z
            .array(location, NODES)
            .min(1, NODES)
            .max(MAX_NODES, NODES)
            .default(DEFAULT_NODES),
        },
        'must be an object with "k" and "nodes"',
      )
      .prefault({}),
  },
  "must be a JSON object",
);

/** Files in the network's own folder. */
export function localNodes(n: number): string[] {
  return Array.from({ length: n }, (_, i) => `storage/node-${String(i + 1).padStart(2, "0")}.db`);
}

/** The text of a settings.json that keeps every database in the network's own folder. */
export function localSettings(k: number, n: number): string {
  const settings = { format: FORMAT, version: VERSION, storage: { k, nodes: localNodes(n) } };
  return `${JSON.stringify(settings, null, 2)}\n`;
}

/** Without a folder, the network lives in memory. */
export function readSettings(folder: string | undefined): Settings {
  if (folder === undefined) {
    return {
      registry: IN_MEMORY,
      storage: { k: DEFAULT_K, nodes: DEFAULT_NODES.map(() => IN_MEMORY) },
    };
  }
  const path = join(folder, "settings.json");
  const written = parse(path, existsSync(path) ? readJson(path) : { version: VERSION });
  const place = (text: string): string => (isPostgresUrl(text) ? text : resolve(folder, text));
  const registry = place(written.registry);
  const { k } = written.storage;
  const nodes = written.storage.nodes.map(place);
  if (k > nodes.length) {
    throw badSettings(path, `storage.k is ${k}, more than the number of nodes (${nodes.length})`);
  }
  const twice = [registry, ...nodes].find((text, index, all) => all.indexOf(text) !== index);
  if (twice !== undefined) {
    const problem = `${describeLocation(twice)} is named twice`;
    throw badSettings(path, problem, "Give the registry and each node a database of its own.");
  }
  return { registry, storage: { k, nodes } };
}

function readJson(path: string): unknown {
  const text = readText(path, MAX_SIZE);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message may quote a password.
    const position = /at position (\d+)/.exec(String(error))?.[1];
    const line =
      position === undefined
        ? ""
        : ` at line ${text.slice(0, Number(position)).split("\n").length}`;
    const hint = "JSON has straight double quotes, no comments and no comma after a last item.";
    throw badSettings(path, `it is not valid JSON${line}`, hint);
  }
}

function parse(path: string, json: unknown): Settings {
  const newer = z.object({ version: z.int().gt(VERSION) }).safeParse(json).data;
  if (newer !== undefined) throw newerFormat(path, newer.version);
  const parsed = settingsFile.safeParse(json);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues
    .slice(0, 3)
    .map((issue) =>
      issue.code === "unrecognized_keys"
        ? `there is no setting ${z.core.toDotPath([...issue.path, ...issue.keys.slice(0, 1)])}`
        : `${z.core.toDotPath(issue.path) || "it"} ${issue.message}`,
    );
  throw badSettings(path, problems.join("; "));
}

function badSettings(
  path: string,
  problem: string,
  hint = 'For example: {"version": 1, "registry": "registry.db", "storage": {"k": 2, "nodes": ["a.db", "b.db", "c.db"]}}',
): CardletError {
  return new CardletError("bad-settings", `${path}: ${problem}`, { hint });
}
