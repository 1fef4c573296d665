// How the API's packages are written down, and how they become linked classes.
import { fromHex } from "../../platform/bytes.ts";
import type { Machine } from "../machine.ts";
import {
  type ExportedClass,
  JavaType,
  type Method,
  type NativeMethod,
  OBJECT,
  type Package,
  type Result,
} from "./types.ts";

/** It takes a number for each boolean, byte, short or int, and a HeapObject for each reference. */
export type Native = (vm: Machine, ...values: never[]) => unknown;

/**
 * Keyed by token, name and descriptor, as in "4 getShort([BS)S". An override, and a method of a
 * hidden class, has no token. A "lacking" method links, and fails when it is called.
 */
export type Members = Record<string, Native | "abstract" | "lacking">;

export interface ApiClass {
  /** Without its package. Card files name the class by it. */
  readonly name: string;
  /** A hidden class has none: it stands behind an interface or an abstract class. */
  readonly token?: number;
  readonly isInterface?: true;
  readonly shareable?: true;
  /** These must stand earlier. */
  readonly extends?: string;
  readonly implements?: readonly string[];
  /** The persistent state that it adds to an instance. Card files hold it, so it cannot change. */
  readonly cells?: number;
  readonly references?: number;
  /** Static methods and constructors. */
  readonly statics?: Members;
  readonly methods?: Members;
}

export interface ApiPackage {
  readonly aid: string;
  /** The latest that a CAP file may import. */
  readonly version: readonly [major: number, minor: number];
  readonly classes: readonly ApiClass[];
}

export interface Api {
  readonly packages: readonly Package[];
  readonly types: ReadonlyMap<string, JavaType>;
}

export function linkApi(tables: readonly ApiPackage[]): Api {
  const types = new Map<string, JavaType>();
  const packages = tables.map(({ aid, version: [major, minor], classes }) => {
    const exports: ExportedClass[] = [];
    for (const table of classes) {
      const type = linkClass(table, types);
      types.set(table.name, type);
      const staticMethods: Method[] = [];
      for (const [key, code] of Object.entries(table.statics ?? {})) {
        staticMethods[parseInt(key)] = new ApiMethod(type, key, code, key.includes("<init>"));
      }
      if (table.token !== undefined)
        exports[table.token] = { type, staticFields: [], staticMethods };
    }
    return { aid: fromHex(aid), major, minor, exports };
  });
  return { packages, types };
}

function linkClass(table: ApiClass, types: ReadonlyMap<string, JavaType>): JavaType {
  const named = (name: string): JavaType => {
    const type = types.get(name);
    if (type === undefined) throw new Error(`${name} must stand before ${table.name}`);
    return type;
  };
  const { name, isInterface, shareable, cells = 0, references = 0 } = table;
  const type =
    name === OBJECT.name
      ? OBJECT
      : new JavaType({
          name,
          isInterface,
          shareable,
          isSealed: !Object.keys(table.statics ?? {}).some((key) => key.includes("<init>")),
          superclass: named(table.extends ?? OBJECT.name),
          interfaces: table.implements?.map(named) ?? [],
          fields: {
            instanceSize: cells + references,
            firstReferenceToken: 0,
            referenceCount: references,
          },
        });

  const tokens = new Map<string, number>();
  for (const { methods } of type.lineage) {
    for (const [token, method] of methods) tokens.set(signature(method), token);
  }
  for (const [key, code] of Object.entries(table.methods ?? {})) {
    const method = new ApiMethod(type, key, code, true);
    const token = key.includes(" ")
      ? parseInt(key)
      : (tokens.get(key) ?? Math.max(-1, ...tokens.values()) + 1);
    tokens.set(signature(method), token);
    type.methods.set(token, method);
  }
  for (const declared of isInterface ? [] : type.interfaces) {
    const virtual: number[] = [];
    for (const [token, method] of declared.methods) {
      const found = tokens.get(signature(method));
      if (found === undefined) throw new Error(`${name} does not implement ${method.name}`);
      virtual[token] = found;
    }
    type.implementations.set(declared, virtual);
  }
  return type;
}

/** Its descriptor is read on demand, since a card calls few of the API's methods. */
class ApiMethod implements NativeMethod {
  readonly native = true;
  readonly name: string;
  readonly receiver: JavaType | undefined;
  readonly code: Members[string];

  constructor(type: JavaType, key: string, code: Members[string], hasThis: boolean) {
    this.name = `${type.name}.${key.slice(key.indexOf(" ") + 1)}`;
    this.receiver = hasThis ? type : undefined;
    this.code = code;
  }

  get parameters(): string {
    const { name, receiver } = this;
    return (receiver ? "a" : "") + kindsOf(name.slice(name.indexOf("(") + 1, name.indexOf(")")));
  }

  get result(): Result {
    const kind = kindsOf(this.name.slice(this.name.indexOf(")") + 1));
    return kind === "V" ? "void" : (kind as Result);
  }
}

function kindsOf(descriptors: string): string {
  return descriptors
    .replace(/\[?L[^;]*;|\[./g, "a")
    .replace(/[ZBS]/g, "s")
    .replaceAll("I", "i");
}

/** Its name and descriptor, without its class. */
function signature({ name }: Method): string {
  return name.slice(name.indexOf(".") + 1);
}
