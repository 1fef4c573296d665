// Links a load file against the packages on the card (Java Card Virtual Machine 3.0.5, 4.3).
import { type ClassRef, type ExternalRef, INHERITED, readClass } from "../../cap/classes.ts";
import type { Components } from "../../cap/components.ts";
import { type Constant, readConstantPool } from "../../cap/constant-pool.ts";
import { readExports } from "../../cap/exports.ts";
import { type PackageInfo, readHeader, readImports, satisfies } from "../../cap/header.ts";
import { readHandlers, readMethodHeader } from "../../cap/methods.ts";
import { describePackage } from "../../cap/package-names.ts";
import { readStaticFields } from "../../cap/static-fields.ts";
import { equal, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import {
  type BytecodeMethod,
  type CapPackage,
  type ExportedClass,
  JavaType,
  type Linked,
  OBJECT,
  type Package,
  type StaticField,
} from "./types.ts";

const FORMATS = ["2.1", "2.2", "2.3"];
/** The longest line of superclasses. */
const MAX_INHERITANCE = 64;
/** In one package, as a CAP file counts them in a byte. No type has more interfaces than that. */
const MAX_TYPES = 255;

export function linkPackage(
  components: Components,
  slot: number,
  onCard: readonly Package[],
): CapPackage {
  return new Linker(components, slot, onCard);
}

class Linker implements CapPackage {
  readonly aid: Uint8Array;
  readonly major: number;
  readonly minor: number;
  readonly slot: number;
  readonly components: Components;
  readonly imports: readonly Package[];
  readonly statics: CapPackage["statics"];
  readonly handlers: CapPackage["handlers"];
  readonly constants: readonly Linked[];
  readonly exports: readonly ExportedClass[];
  readonly applets: CapPackage["applets"];
  readonly types = new Map<number, JavaType>();
  readonly methods = new Map<number, BytecodeMethod>();
  readonly #hex: string;

  constructor(components: Components, slot: number, onCard: readonly Package[]) {
    const header = readHeader(components);
    if (!FORMATS.includes(header.format)) {
      throw components.error(`its format is ${header.format}, and not ${FORMATS.join(", ")}`);
    }
    ({ aid: this.aid, major: this.major, minor: this.minor } = header);
    this.#hex = toHex(this.aid);
    this.slot = slot;
    this.components = components;
    this.imports = readImports(components).map((wanted) => findImport(wanted, onCard));
    this.statics = readStaticFields(components);
    this.handlers = readHandlers(components);
    this.constants = readConstantPool(components).map((constant) => this.#link(constant));
    this.exports = readExports(components).map(({ offset, staticFields, staticMethods }) => ({
      type: this.#type({ offset }),
      staticFields: staticFields.map((field) => this.#staticField(field)),
      staticMethods: staticMethods.map((method) => this.#method(method)),
    }));
    this.applets = header.applets.map(({ aid, install }) => ({
      aid,
      install: this.#method(install),
    }));
  }

  #link(constant: Constant): Linked {
    const { kind } = constant;
    switch (kind) {
      case "class":
        return { kind, type: this.#type(constant.class) };
      case "instance field":
      case "virtual method":
        return { kind, type: this.#type(constant.class), token: constant.token };
      case "super method": {
        const method = this.#type(constant.class).superclass?.findMethod(constant.token, this.slot);
        if (method === undefined) throw this.components.error("a super call has no method");
        return { kind, method };
      }
      case "static field": {
        const { member } = constant;
        if ("offset" in member) return { kind, field: this.#staticField(member.offset) };
        const field = this.#imported(member).staticFields[member.token];
        return { kind, field: field ?? this.#unknown(member, `static field ${member.token} of `) };
      }
      case "static method": {
        const { member } = constant;
        if ("offset" in member) return { kind, method: this.#method(member.offset) };
        const method = this.#imported(member).staticMethods[member.token];
        return {
          kind,
          method: method ?? this.#unknown(member, `static method ${member.token} of `),
        };
      }
    }
  }

  #type(ref: ClassRef, depth = 0): JavaType {
    if (!("offset" in ref)) return this.#imported(ref).type;
    const type = this.types.get(ref.offset) ?? this.#define(ref.offset, depth);
    this.types.set(ref.offset, type);
    if (Math.max(this.types.size, type.interfaces.size) > MAX_TYPES) {
      throw this.components.error(`it has more than ${MAX_TYPES} classes and interfaces`);
    }
    return type;
  }

  #define(offset: number, depth: number): JavaType {
    const parent = (ref: ClassRef, isInterface: boolean): JavaType => {
      const type = depth < MAX_INHERITANCE ? this.#type(ref, depth + 1) : undefined;
      if (type === undefined || type.lineage.length > MAX_INHERITANCE) {
        throw this.components.error(`a class inherits in a circle, or ${MAX_INHERITANCE} deep`);
      }
      if (type.isInterface === isInterface) return type;
      throw this.components.error("a class stands in the place of an interface, or the reverse");
    };
    const info = readClass(this.components, offset);
    const { isInterface, shareable } = info;
    const parts = { name: this.#name("class", offset), slot: this.slot, isInterface, shareable };
    if (info.isInterface) {
      const interfaces = info.superinterfaces.map((ref) => parent(ref, true));
      return new JavaType({ ...parts, superclass: OBJECT, interfaces });
    }
    const superclass = parent(info.superclass, false);
    const interfaces = info.interfaces.map(({ ref }) => parent(ref, true));
    const type = new JavaType({ ...parts, superclass, interfaces, fields: info });
    for (const [token, method] of info.methods) {
      if (method !== INHERITED) type.methods.set(token, this.#method(method));
    }
    for (const { ref, tokens } of info.interfaces) {
      type.implementations.set(parent(ref, true), tokens);
    }
    return type;
  }

  #method(offset: number): BytecodeMethod {
    const method = this.methods.get(offset) ?? {
      ...readMethodHeader(this.components, offset),
      native: false,
      name: this.#name("method", offset),
      home: this,
      offset,
    };
    this.methods.set(offset, method);
    return method;
  }

  #staticField(offset: number): StaticField {
    const { referenceCount, primitives } = this.statics;
    const index = offset - 2 * referenceCount;
    const room = primitives.length - index;
    if (room <= 0 || (index < 0 && offset % 2 !== 0)) {
      throw this.components.error("a static field lies outside its image");
    }
    const isReference = index < 0;
    return { slot: this.slot, isReference, index: isReference ? offset / 2 : index, room };
  }

  #imported(ref: ExternalRef): ExportedClass {
    return this.imports[ref.packageToken]?.exports[ref.classToken] ?? this.#unknown(ref, "");
  }

  #unknown({ packageToken, classToken }: ExternalRef, member: string): never {
    const imported = this.imports[packageToken];
    if (imported === undefined)
      throw this.components.error("it uses a package without importing it");
    const owner = imported.exports[classToken]?.type.name ?? `class ${classToken}`;
    throw cannotLink(`${member}${owner}, which ${describePackage(imported)} on the card lacks`);
  }

  #name(what: string, offset: number): string {
    return `the ${what} at offset ${offset} of package ${this.#hex}`;
  }
}

function findImport(wanted: PackageInfo, onCard: readonly Package[]): Package {
  const found = onCard.find(({ aid }) => equal(aid, wanted.aid));
  if (found !== undefined && satisfies(found, wanted)) return found;
  const state = found
    ? `and the card has ${found.major}.${found.minor}`
    : "which is not on the card";
  throw cannotLink(`${describePackage(wanted)}, ${state}`);
}

function cannotLink(need: string): CardletError {
  return new CardletError("missing-import", `the package needs ${need}`, {
    hint: "Load that package first, or convert the applet against what the card has.",
  });
}
