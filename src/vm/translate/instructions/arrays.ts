// Making, reading and writing arrays.
import { Clear } from "../../heap/object.ts";
import { ARRAY_OF, type JavaType, type Kind, Shape } from "../../link/types.ts";
import { type Emitter, type Group, op } from "../emitter.ts";

/** In the order of their opcodes. */
const ELEMENTS: [letter: string, kind: Kind, shape: Shape][] = [
  ["a", "a", Shape.References],
  ["b", "s", Shape.Bytes],
  ["s", "s", Shape.Shorts],
  ["i", "i", Shape.Ints],
];

/** By the `atype` of an instruction. */
export function primitiveArray(e: Emitter, code: number): JavaType {
  const type = [ARRAY_OF.boolean, ARRAY_OF.byte, ARRAY_OF.short, ARRAY_OF.int][code - 10];
  if (type === undefined) throw e.fail("names an unknown type of array");
  return type;
}

function load({ frame, place }: Emitter, kind: Kind, shape: Shape): void {
  const [index, array] = [frame.pop("s"), frame.pop("a")];
  const checked = `(${array}.key===c+${shape}?${array}:array(vm,${place},${array},${shape}))`;
  frame.compute(
    kind,
    `${checked}.${kind === "a" ? "references" : "data"}[${index}]??outOfBounds(vm,${place})`,
  );
}

/** Only a write to the context's own RAM stands in line. */
function store(e: Emitter, kind: Kind, shape: Shape): void {
  const [value, index, array] = [e.frame.pop(kind), e.frame.pop("s"), e.frame.pop("a")];
  if (kind === "a") {
    e.mark();
    e.line(`storeReference(vm,${array},${index},${value});`);
    return;
  }
  const plain = `${array}.key===c+${shape}&&${array}.clear!==${Clear.Never}&&${array}.data[i]!==undefined`;
  e.line(
    `i=${index};v=${value};if(${plain})${array}.data[i]=v;else store(vm,${e.place},${array},${shape},i,v);`,
  );
}

function create(e: Emitter, type: JavaType): void {
  e.mark();
  e.frame.compute("a", `vm.create(${e.bind(type)},${e.frame.pop("s")})`);
}

export const arrays: Group = [
  ...ELEMENTS.flatMap(([letter, kind, shape], n) => [
    op(36 + n, `${letter}aload`, "", (e) => load(e, kind, shape)),
    op(55 + n, `${letter}astore`, "", (e) => store(e, kind, shape)),
  ]),
  op(144, "newarray", "u", (e, code) => create(e, primitiveArray(e, code))),
  op(145, "anewarray", "U", (e, index) => create(e, e.constant(index, "class").type.array)),
  op(146, "arraylength", "", ({ frame, place }) => {
    const array = frame.pop("a");
    const isOwn = `${array}.key>c&&${array}.key<=c+${Shape.References}`;
    frame.compute("s", `(${isOwn}?${array}:array(vm,${place},${array})).length`);
  }),
];
