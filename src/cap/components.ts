// The components of a CAP file, and how their bytes are read (Java Card Virtual Machine 3.0.5, 6.1).
import { copy, readUint } from "../platform/bytes.ts";
import { CardletError } from "../platform/errors.ts";

/** The components that a card needs, in the order of loading (6.2), with their tags. */
export const COMPONENT_TAGS = {
  header: 1,
  directory: 2,
  import: 4,
  applet: 3,
  class: 6,
  method: 7,
  staticfield: 8,
  export: 10,
  constantpool: 5,
  reflocation: 9,
  staticresources: 13,
} as const;

/** With the one that only tools read. */
export const ALL_TAGS = { ...COMPONENT_TAGS, debug: 12 } as const;

export type ComponentName = keyof typeof ALL_TAGS;

/** A component is its tag, its size, and that many bytes. Gives the width of that size. */
export function sizeWidth(tag: number): number {
  return tag === COMPONENT_TAGS.staticresources ? 4 : 2;
}

/** The content of each component of one package. */
export class Components {
  readonly #contents: ReadonlyMap<number, Uint8Array>;
  readonly source: string;

  /** `contents` is keyed by tag, and `source` names the file in errors. */
  constructor(contents: ReadonlyMap<number, Uint8Array>, source: string) {
    this.#contents = contents;
    this.source = source;
  }

  /** From a Load File Data Block: the components one after another, in any order. */
  static ofLoadFile(code: Uint8Array): Components {
    const source = "the load file";
    const contents = new Map<number, Uint8Array>();
    for (const file = new Reader(code, () => badCap(source, "it is cut short")); !file.done;) {
      const tag = file.u1();
      contents.set(tag, file.bytes(readUint(file.bytes(sizeWidth(tag)))));
    }
    return new Components(contents, source);
  }

  /** Whether the component is there, and not empty. */
  has(name: ComponentName): boolean {
    return (this.#contents.get(ALL_TAGS[name])?.length ?? 0) > 0;
  }

  read(name: ComponentName, offset = 0): Reader {
    const content = this.#contents.get(ALL_TAGS[name]);
    if (content === undefined) throw this.error(`it has no ${name} component`);
    return new Reader(content, () => this.error(`its ${name} component is cut short`), offset);
  }

  error(cause: string): CardletError {
    return badCap(this.source, cause);
  }
}

export class Reader {
  readonly content: Uint8Array;
  offset: number;
  readonly #cutShort: () => Error;

  constructor(content: Uint8Array, cutShort: () => Error, offset = 0) {
    this.content = content;
    this.offset = offset;
    this.#cutShort = cutShort;
  }

  get done(): boolean {
    return this.offset >= this.content.length;
  }

  u1(): number {
    const byte = this.content[this.offset++];
    if (byte === undefined) throw this.#cutShort();
    return byte;
  }

  u2(): number {
    return (this.u1() << 8) | this.u1();
  }

  bytes(length: number): Uint8Array {
    this.offset += length;
    if (this.offset > this.content.length) throw this.#cutShort();
    return copy(this.content, this.offset - length, this.offset);
  }

  list<T>(count: number, item: () => T): T[] {
    return Array.from({ length: count }, item);
  }
}

export function badCap(source: string, cause: string): CardletError {
  return new CardletError("bad-cap", `${source} is not a CAP file: ${cause}`, {
    hint: "Give the .cap file that the Java Card converter wrote.",
  });
}
