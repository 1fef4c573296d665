// The Debug component (6.14): the Java names and lines behind a package's offsets. No card gets it.
import { printable } from "../platform/text.ts";
import type { Components, Reader } from "./components.ts";

export interface DebugClass {
  /** Without its package. */
  readonly name: string;
  /** Into the Class component. */
  readonly offset: number;
  /** From the root of the sources, as in "com/example/Wallet.java". */
  readonly file: string;
  readonly methods: readonly DebugMethod[];
}

/** Its places are offsets into the Method component, and each `end` is one past the last. */
export interface DebugMethod {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly lines: readonly { readonly start: number; readonly line: number }[];
}

const FIELD_SIZE = 10;
const VARIABLE_SIZE = 9;

/** Its texts are safe to print. */
export function readDebug(components: Components): DebugClass[] {
  const reader = components.read("debug");
  const decoder = new TextDecoder();
  const strings = reader.list(reader.u2(), () => decoder.decode(reader.bytes(reader.u2())));
  const text = (): string => {
    const string = strings[reader.u2()];
    if (string === undefined) throw components.error("its debug component is damaged");
    return printable(string);
  };
  // The package's name, which each class has too.
  reader.u2();
  return reader.list(reader.u2(), (): DebugClass => {
    const [path, , offset] = [text(), reader.u2(), reader.u2()];
    const [, source] = [reader.u2(), text()];
    const [interfaces, fields, methods] = [reader.u1(), reader.u2(), reader.u2()];
    reader.bytes(2 * interfaces + FIELD_SIZE * fields);
    const folder = path.slice(0, path.lastIndexOf("/") + 1);
    return {
      name: path.slice(folder.length),
      offset,
      file: folder + source.slice(source.lastIndexOf("/") + 1),
      methods: reader
        .list(methods, () => readMethod(reader, text()))
        .filter(({ lines }) => lines.length > 0),
    };
  });
}

function readMethod(reader: Reader, name: string): DebugMethod {
  // Its descriptor and access flags.
  reader.bytes(4);
  const start = reader.u2() + reader.u1();
  const [size, variables, count] = [reader.u2(), reader.u2(), reader.u2()];
  reader.bytes(VARIABLE_SIZE * variables);
  const lines = reader.list(count, () => {
    const [first, , line] = [reader.u2(), reader.u2(), reader.u2()];
    return { start: start + first, line };
  });
  return { name, start, end: start + size, lines: lines.sort((a, b) => a.start - b.start) };
}

export function lineAt({ lines }: DebugMethod, pc: number): number {
  return (lines.findLast(({ start }) => start <= pc) ?? lines[0])?.line ?? 0;
}
