// A CAP file: a ZIP archive with one file for each component (Java Card Virtual Machine 3.0.5, 6).
import { fileURLToPath } from "node:url";
import { unzipSync } from "fflate";
import { concat, readUint } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";
import { readBytes } from "../platform/files.ts";
import { ALL_TAGS, badCap, COMPONENT_TAGS, Components, sizeWidth } from "./components.ts";
import { readHeader } from "./header.ts";

/** Bounds the archive, and the components once they are unpacked. */
export const MAX_CAP_SIZE = 8 * 1024 * 1024;
/** A component has at most 64 KiB, and packing adds little even to random bytes. */
const MAX_PACKED_COMPONENT = 68 * 1024;

const OPTIONAL = ["applet", "export", "staticresources", "debug"];
const COMPONENT_PATH = /(?:^|[/\\])javacard[/\\](\w+)\.capx?$/i;

export interface CapFile {
  readonly aid: Uint8Array;
  /** Major and minor, as in "1.0". */
  readonly version: string;
  readonly applets: readonly Uint8Array[];
  /** The Load File Data Block. */
  readonly code: Uint8Array;
}

/** A path, or the file's bytes. */
export type CapSource = string | URL | Uint8Array;

export function readCapFile(file: CapSource): CapFile {
  return parseCapFile(...bytesAndName(file));
}

function bytesAndName(file: CapSource): [bytes: Uint8Array, name: string] {
  if (file instanceof Uint8Array) return [file, "the file"];
  const path = typeof file === "string" ? file : fileURLToPath(file);
  return [readBytes(path, MAX_CAP_SIZE), path];
}

/** `source` names the file in errors. */
export function parseCapFile(archive: Uint8Array, source = "the file"): CapFile {
  const { components, code } = read(archive, source, COMPONENT_TAGS);
  const { aid, major, minor, applets } = readHeader(components);
  return { aid, version: `${major}.${minor}`, applets: applets.map(({ aid }) => aid), code };
}

/** With its Debug component, if it has one. */
export function readComponents(file: CapSource): Components {
  return read(...bytesAndName(file), ALL_TAGS).components;
}

type Tags = Record<string, number>;

function read(
  archive: Uint8Array,
  source: string,
  tags: Tags,
): { components: Components; code: Uint8Array } {
  const files = unpack(archive, source, tags);
  const contents = new Map<number, Uint8Array>();
  const code: Uint8Array[] = [];
  let flaw: string | undefined;
  for (const [name, tag] of Object.entries(tags)) {
    const file = files.get(name);
    if (file === undefined) {
      if (!OPTIONAL.includes(name)) flaw ??= `it has no ${name} component`;
      continue;
    }
    const content = file.subarray(1 + sizeWidth(tag));
    const size = readUint(file.subarray(1, 1 + sizeWidth(tag)));
    if (file[0] !== tag || size !== content.length) flaw ??= `its ${name} component is damaged`;
    contents.set(tag, content);
    code.push(file);
  }
  const components = new Components(contents, source);
  // The header comes first: in the extended format, sound components would look damaged.
  readHeader(components);
  if (flaw !== undefined) throw badCap(source, flaw);
  return { components, code: concat(...code) };
}

function unpack(archive: Uint8Array, source: string, tags: Tags): Map<string, Uint8Array> {
  const paths = new Map<string, string>();
  let total = 0;
  try {
    const files = unzipSync(archive, {
      // An entry is unpacked into a buffer of its declared size, so that size bounds the memory.
      filter({ name: path, size, originalSize }) {
        const name = COMPONENT_PATH.exec(path)?.[1]?.toLowerCase() ?? "";
        if (!Object.hasOwn(tags, name)) return false;
        if (paths.has(name)) throw badCap(source, "it holds more than one package");
        paths.set(name, path);
        total += Math.max(size, originalSize);
        // Deflate packs at most 1032 to 1, so this bounds the time where a declared size is false.
        if (total > MAX_CAP_SIZE || size > MAX_PACKED_COMPONENT) {
          throw badCap(source, "its components are larger than any package's");
        }
        return true;
      },
    });
    return new Map([...paths].map(([name, path]) => [name, files[path] ?? new Uint8Array()]));
  } catch (error) {
    if (error instanceof CardletError) throw error;
    throw badCap(source, "it is not a whole ZIP archive");
  }
}
