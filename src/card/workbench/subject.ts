// A CAP file on the workbench: its Java names, and what has run of it.
import { basename, dirname, resolve } from "node:path";
import { type CapSource, readComponents } from "../../cap/archive.ts";
import { type DebugClass, lineAt, readDebug } from "../../cap/debug.ts";
import { readHeader } from "../../cap/header.ts";
import { equal } from "../../platform/bytes.ts";
import type { LoadedCode } from "../../vm/instruments.ts";

export const HOW_TO_DEBUG = "Compile it with javac -g, and convert it with -debug.";

export class Subject {
  /** The file's, for messages. */
  readonly name: string;
  readonly folder: string;
  readonly aid: Uint8Array;
  /** The Method component. */
  readonly code: Uint8Array;
  /** Undefined without a Debug component. */
  readonly classes: readonly DebugClass[] | undefined;
  /** As `Meter.countsOf` has them. */
  readonly counts: Float64Array;

  constructor(source: CapSource) {
    const components = readComponents(source);
    this.name = components.source;
    this.folder = resolve(dirname(this.name));
    this.aid = readHeader(components).aid;
    this.code = components.read("method").content;
    this.classes = components.has("debug") ? readDebug(components) : undefined;
    this.counts = new Float64Array(this.code.length);
  }

  /** Names from another build of the package would be wrong. */
  is({ aid, components }: LoadedCode): boolean {
    return equal(aid, this.aid) && equal(components.read("method").content, this.code);
  }

  frame(pc: number): string | undefined {
    for (const { name, file, methods } of this.classes ?? []) {
      const method = methods.find(({ start, end }) => pc >= start && pc < end);
      if (method) return `${name}.${method.name}(${basename(file)}:${lineAt(method, pc)})`;
    }
    return undefined;
  }
}
