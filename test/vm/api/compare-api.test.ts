import { compareWithExports } from "../../../applet/compare-api.js";
import { linkApi } from "../../../src/vm/link/api.ts";

const run = () => undefined;
const object = { token: 0, name: "Root", isInterface: true };
const table = {
  token: 1,
  name: "Box",
  statics: { "0 <init>()V": run },
  methods: { "1 size()S": run },
};
const exported = {
  isInterface: false,
  shareable: false,
  supers: ["Object"],
  interfaces: [],
  fields: [],
};
const file = {
  name: "boxes",
  major: 1,
  minor: 0,
  classes: [
    { ...exported, ...object, methods: [] },
    {
      ...exported,
      token: 1,
      name: "Box",
      methods: [
        { token: 0, signature: "<init>()V", isStatic: true },
        { token: 1, signature: "size()S", isStatic: false },
      ],
    },
  ],
};

function compare(changes, version = [1, 0]) {
  const { packages } = linkApi([
    { aid: "F000000001", version: [1, 0], classes: [{ name: "Object" }] },
    { aid: "F000000002", version, classes: [object, { ...table, ...changes }] },
  ]);
  return compareWithExports(packages[1], file, { required: true, latest: true }).join("\n");
}

test("a table that says what its export file says has no fault", () => {
  expect(compare({})).toBe("");
});

test.each([
  [{ token: 2 }, "class 1 is missing, and not Box"],
  [{ methods: { "2 size()S": run } }, "method 1 is missing, and not size()S"],
  [{ methods: { "1 size()B": run } }, "method 1 is size()B, and not size()S"],
  [{ methods: { "1 size()S": "lacking" } }, "size()S is lacking"],
  [{ methods: { "1 size()S": "abstract" } }, "size()S is abstract"],
  [{ statics: { ...table.statics, "1 open()V": run } }, "open()V is not exported"],
  [{ implements: ["Root"] }, "its interfaces: Root, and not none"],
  [{ extends: "Root" }, "its superclasses: Object, Root, and not Object"],
  [{ shareable: true }, "being shareable"],
])("the check of the tables finds %j", (changes, fault) => {
  expect(compare(changes)).toContain(fault);
});

test("the check of the tables finds another version", () => {
  expect(compare({}, [1, 1])).toBe("boxes 1.0: the version is 1.1, and not 1.0");
});
