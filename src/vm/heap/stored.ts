// A snapshot as a card file holds it. docs/card-file.md describes the format.
import { isAid } from "../../apdu/command-sets/iso.ts";
import { Components } from "../../cap/components.ts";
import { MAX_ARRAY_LENGTH } from "../../cap/static-fields.ts";
import { equal, fromHex, NO_BYTES, toHex } from "../../platform/bytes.ts";
import type { StoredJava } from "../card-port.ts";
import type { Api } from "../link/api.ts";
import { linkPackage } from "../link/linker.ts";
import { ARRAY_OF, type CapPackage, type JavaType, Shape } from "../link/types.ts";
import {
  blankObject,
  Clear,
  type Data,
  newData,
  newOwner,
  type Owner,
  PERMANENT_ENTRY_POINTS,
  RUNTIME,
  STATICS,
} from "./object.ts";
import type { ObjectRecord, Snapshot } from "./snapshot.ts";

/** In the order of their values in Clear. */
const LIFETIMES = ["persistent", "reset", "deselect"];
const NONE = "-";

export function encodeSnapshot({ packages, objects, applets }: Snapshot): StoredJava {
  const appletOwners = applets.map((number) => objects[number - 1]?.owner ?? RUNTIME);
  const packageOf = (slot: number): number => packages.findIndex((found) => found.slot === slot);
  const typeNames = new Map<JavaType, string>();
  for (const [index, { types }] of packages.entries()) {
    for (const [offset, type] of types) typeNames.set(type, `${index}/${offset}`);
  }
  const typeName = (type: JavaType): string =>
    type.element ? `${typeName(type.element)}[]` : (typeNames.get(type) ?? type.name);
  const ownerName = (owner: Owner): string => {
    if (owner === RUNTIME) return "runtime";
    return owner.aid ? `applet${appletOwners.indexOf(owner)}` : `package${packageOf(owner.slot)}`;
  };
  return {
    packages: packages.map(({ aid }) => toHex(aid)),
    applets: appletOwners.map(({ aid = NO_BYTES, slot }, index) =>
      [toHex(aid), packageOf(slot), applets[index]].join(" "),
    ),
    objects: objects.map(({ type, owner, clear, data, references }) => {
      const content =
        clear === Clear.Never
          ? [toHex(bigEndian(data)) || NONE, references.join() || NONE]
          : [data.length + references.length];
      return [typeName(type), ownerName(owner), LIFETIMES[clear], ...content].join(" ");
    }),
  };
}

/** `codeOf` gives a package's load file. This throws at whatever does not fit together. */
export function decodeSnapshot(
  stored: StoredJava,
  api: Api,
  codeOf: (aid: Uint8Array) => Uint8Array,
  ram: number,
): Snapshot {
  const packages: CapPackage[] = [];
  const owners = new Map([["runtime", RUNTIME]]);
  const types = new Map(api.types);
  for (const type of [STATICS, ...Object.values(ARRAY_OF)]) types.set(type.name, type);
  for (const [index, aid] of stored.packages.map(fromHex).entries()) {
    const components = Components.ofLoadFile(codeOf(aid));
    const linked = linkPackage(components, index + 1, [...api.packages, ...packages]);
    ensure(equal(linked.aid, aid), "a package");
    packages.push(linked);
    owners.set(`package${index}`, newOwner(linked.slot));
    for (const [offset, type] of linked.types) types.set(`${index}/${offset}`, type);
  }
  const applets = stored.applets.map((line, index) => {
    const [aid = "", home, number] = line.split(" ");
    const slot = packages[Number(home)]?.slot;
    ensure(slot !== undefined && isAid(fromHex(aid)), "an applet");
    owners.set(`applet${index}`, newOwner(slot, fromHex(aid)));
    return Number(number);
  });

  let left = ram;
  const objects = stored.objects.map((line): ObjectRecord => {
    const [name = "", ownerName = "", lifetime = "", values = "", numbers = ""] = line.split(" ");
    const type =
      types.get(name) ?? (name.endsWith("[]") ? types.get(name.slice(0, -2))?.array : undefined);
    const [owner, clear] = [owners.get(ownerName), LIFETIMES.indexOf(lifetime) as Clear | -1];
    ensure(type !== undefined && owner !== undefined && clear !== -1, "an object");
    if (clear !== Clear.Never) {
      const length = Number(values);
      left -= length;
      ensure(Number.isInteger(length) && length >= 0 && left >= 0, "a transient array");
      const { data, references } = blankObject(type, owner, clear, length);
      return { type, owner, clear, data, references: references.map(() => 0) };
    }
    const data = readData(
      owner === RUNTIME ? Shape.Bytes : type.shape,
      values === NONE ? "" : values,
    );
    const references = numbers === NONE ? [] : numbers.split(",").map(Number);
    return { type, owner, clear, data, references };
  });
  const snapshot = { packages, objects, applets };
  check(snapshot, api);
  return snapshot;
}

/** Translated code relies on each object having the size of its type. */
function check({ packages, objects, applets }: Snapshot, api: Api): void {
  const fits = ({ type, owner, clear, data, references }: ObjectRecord): boolean => {
    const has = (values: number, count: number): boolean =>
      clear === Clear.Never && data.length === values && references.length === count;
    if (owner === RUNTIME)
      return (
        PERMANENT_ENTRY_POINTS.includes(type.name) &&
        isAid(new Uint8Array(data)) &&
        has(data.length, 0)
      );
    if (type.shape === Shape.Instance) return has(type.cells, type.references);
    const statics = type === STATICS ? packages[owner.slot - 1]?.statics : undefined;
    if (statics) return has(statics.primitives.length, statics.referenceCount);
    const [used, unused] =
      type.shape === Shape.References ? [references, data] : [data, references];
    return used.length <= MAX_ARRAY_LENGTH && unused.length === 0;
  };
  const isValue = (number: number): boolean =>
    number === 0 || (objects[number - 1]?.type ?? STATICS) !== STATICS;
  ensure(
    objects.every((object) => fits(object) && object.references.every(isValue)),
    "an object",
  );
  const withStatics = objects.filter(({ type }) => type === STATICS).map(({ owner }) => owner.slot);
  ensure(
    packages.every(({ slot }) => withStatics.includes(slot)),
    "a package's static fields",
  );
  const appletType = api.types.get("Applet") ?? STATICS;
  const found = applets.map((number) => objects[number - 1]);
  ensure(
    found.every((applet) => applet?.owner.aid && applet.type.isA(appletType)),
    "an applet",
  );
  ensure(new Set(found.map((applet) => applet?.owner)).size === applets.length, "an applet");
}

function bigEndian(data: Data): Uint8Array {
  const width = data.BYTES_PER_ELEMENT;
  if (width === 1) return new Uint8Array(data);
  const bytes = new Uint8Array(data.byteLength);
  return bytes.map(
    (_, at) => (data[Math.floor(at / width)] ?? 0) >> (8 * (width - 1 - (at % width))),
  );
}

function readData(shape: Shape, hex: string): Data {
  const bytes = fromHex(hex);
  const width = newData(shape, 0).BYTES_PER_ELEMENT;
  ensure(bytes.length % width === 0, "an object");
  if (width === 1) return new Int8Array(bytes);
  const data = newData(shape, bytes.length / width);
  bytes.forEach((byte, at) => {
    const index = Math.floor(at / width);
    data[index] = ((data[index] ?? 0) << 8) | byte;
  });
  return data;
}

function ensure(condition: boolean, what: string): asserts condition {
  if (!condition) throw new Error(`${what} is not valid`);
}
