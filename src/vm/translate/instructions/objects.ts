// Instances, their fields, static fields, and tests of type.
import type { Kind } from "../../link/types.ts";
import { type Emitter, type Group, op, wrap } from "../emitter.ts";
import { WRITE_WORK } from "../support.ts";
import { primitiveArray } from "./arrays.ts";

/** In the order of their opcodes. */
const FIELDS = ["a", "b", "s", "i"] as const;
type Field = (typeof FIELDS)[number];

const KINDS: Record<Field, Kind> = { a: "a", b: "s", s: "s", i: "i" };
const BYTES = { a: 2, b: 1, s: 2, i: 4 };

/** A field as `count` elements of `bits` bits each, from `index` on, in the object `holder`. */
interface Place {
  readonly holder: string;
  readonly index: number;
  readonly count: number;
  readonly bits: number;
}

function staticPlace(e: Emitter, type: Field, constant: number): Place {
  const { slot, isReference, index, room } = e.constant(constant, "static field").field;
  if (isReference !== (type === "a") || room < BYTES[type]) throw e.fail("misuses a static field");
  return { holder: `vm.statics[${slot}]`, index, count: BYTES[type], bits: 8 };
}

function instancePlace(e: Emitter, type: Field, constant: number, object: string): Place {
  const field = e.constant(constant, "instance field");
  const index = field.type.fieldIndex(field.token, KINDS[type]);
  if (index === undefined || field.type.slot === 0) throw e.fail("misuses a field");
  const wanted = e.bind(field.type);
  const holder = `(${object}.key===c&&${object}.type===${wanted}?${object}:instance(vm,${e.place},${object},${wanted}))`;
  return { holder, index, count: type === "i" ? 2 : 1, bits: 16 };
}

function get(e: Emitter, type: Field, { holder, index, count, bits }: Place): void {
  let text = `${holder}.references[${index}]`;
  if (type !== "a") {
    // The first element carries the sign.
    text = `(o=${holder}).data[${index}]`;
    for (let n = 1; n < count; n++)
      text = `(${text})<<${bits}|o.data[${index + n}]&${2 ** bits - 1}`;
  }
  e.frame.compute(KINDS[type], text);
}

function put(e: Emitter, type: Field, value: string, { holder, index, count, bits }: Place): void {
  e.mark();
  e.line(`vm.fuel-=${WRITE_WORK};`);
  if (type === "a") {
    e.line(`vm.heap.setReference(${holder},${index},storable(${value}));`);
  } else if (count === 1) {
    e.line(`vm.heap.set(${holder},${index},${type === "b" ? wrap.b(value) : value});`);
  } else {
    const parts = Array.from({ length: count }, (_, n) => `v>>${bits * (count - 1 - n)}`);
    e.line(`v=${value};vm.heap.setAll(${holder},${index},[${parts.join()}]);`);
  }
}

const popped = ({ frame }: Emitter): string => frame.pop("a");
const self = ({ frame }: Emitter): string => frame.load("a", 0);

/** The three forms of getfield and putfield, with the first opcode of each. */
const FORMS = [
  { suffix: "", operand: "u", object: popped, getField: 131, putField: 135 },
  { suffix: "_w", operand: "U", object: popped, getField: 169, putField: 177 },
  { suffix: "_this", operand: "u", object: self, getField: 173, putField: 181 },
];

/** An `atype` of 0 is a class, and one of 14 an array of that class. */
function testedType(e: Emitter, code: number, constant: number): string {
  if (code !== 0 && code !== 14) return e.bind(primitiveArray(e, code));
  const { type } = e.constant(constant, "class");
  return e.bind(code === 0 ? type : type.array);
}

export const objects: Group = [
  ...FIELDS.flatMap((type, n) => [
    op(123 + n, `getstatic_${type}`, "U", (e, at) => get(e, type, staticPlace(e, type, at))),
    op(127 + n, `putstatic_${type}`, "U", (e, at) =>
      put(e, type, e.frame.pop(KINDS[type]), staticPlace(e, type, at)),
    ),
    ...FORMS.flatMap(({ suffix, operand, object, getField, putField }) => [
      op(getField + n, `getfield_${type}${suffix}`, operand, (e, at) =>
        get(e, type, instancePlace(e, type, at, object(e))),
      ),
      op(putField + n, `putfield_${type}${suffix}`, operand, (e, at) =>
        put(e, type, e.frame.pop(KINDS[type]), instancePlace(e, type, at, object(e))),
      ),
    ]),
  ]),
  op(143, "new", "U", (e, constant) => {
    const { type } = e.constant(constant, "class");
    if (type.isInterface) throw e.fail("makes an instance of an interface");
    if (type.isSealed) throw e.fail("makes an object that only the runtime may make");
    e.mark();
    e.frame.compute("a", `vm.create(${e.bind(type)})`);
  }),
  op(148, "checkcast", "uU", (e, code, constant) => {
    const object = popped(e);
    e.mark();
    e.line(`checkCast(vm,${object},${testedType(e, code, constant)});`);
    e.frame.push("a", object);
  }),
  op(149, "instanceof", "uU", (e, code, constant) => {
    e.mark();
    e.frame.compute("s", `isInstance(vm,${popped(e)},${testedType(e, code, constant)})?1:0`);
  }),
];
