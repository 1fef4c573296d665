import { z } from "zod";
import { boundedArray, boundedRecord, checkRequest } from "../../src/services/shapes.ts";

let looks;
beforeEach(() => (looks = 0));
const counted = z.custom((value) => (looks++, typeof value === "number"), "expected a number");
const shape = z.object({
  list: boundedArray(counted, 3, 1).optional(),
  map: boundedRecord(z.string().regex(/^[a-z_]+$/, "expected a name"), counted, 3).optional(),
});

test.each([
  [{ list: [1, 2, 3, 4] }, "at list: expected 1 to 3 items", 0],
  [{ list: [] }, "at list: expected 1 to 3 items", 0],
  [{ list: { length: 1 } }, "at list: expected an array", 0],
  [{ list: null }, "at list: expected an array", 0],
  [{ list: [1, "x", "y"] }, "at list[1]: expected a number", 2],
  [{ map: { a: 1, b: 2, c: 3, d: 4 } }, "at map: expected at most 3 entries", 0],
  [{ map: [1] }, "at map: expected an object", 0],
  [{ map: null }, "at map: expected an object", 0],
  [{ map: { a: "x", b: "y" } }, "at map.a: expected a number", 1],
  [{ map: { A: 1, b: 2 } }, "at map.A: expected a name", 0],
])("%j is refused %s, and nothing after that is looked at", (value, words, most) => {
  expect(() => checkRequest(shape, value)).toThrow(words);
  expect(looks).toBe(most);
});

test("what is within its bounds comes through, and sets no prototype", () => {
  const value = { list: [1, 2, 3], map: { a: 1, b: 2 } };
  expect(checkRequest(shape, value)).toEqual(value);
  const objects = boundedRecord(z.string(), z.object({ a: z.number() }), 3);
  expect(checkRequest(objects, JSON.parse('{"__proto__":{"a":1}}')).a).toBeUndefined();
});
