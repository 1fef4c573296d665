import { NULL, useExtensions } from "../../support/extensions.ts";

const run = useExtensions();
const ASSERTIONS = {
  object: [0, 1],
  null: [0, NULL],
  true: [1],
  false: [2],
  negative: [3],
  positive: [4],
  zero: [5],
  "equal to 1": [6, 1],
  "above -1": [7, -1],
  "below 1": [8, 1],
};

test.each([
  ["after arrayCompare", "0102", ["negative", "below 1"]],
  ["after arrayCompare", "0101", ["zero", "above -1", "below 1"]],
  ["after arrayCompare", "0201", ["positive", "equal to 1", "above -1"]],
  ["after a PIN check", "00", ["true"]],
  ["after a PIN check", "01", ["false"]],
  ["after getAID", "", ["object"]],
  ["after reset", "", []],
  ["after an exception", "", []],
])("%s of '%s', only the assertions %j hold", async (name, bytes, holding) => {
  const outcomes = {};
  for (const [assertion, values] of Object.entries(ASSERTIONS)) {
    // A right PIN keeps it from being blocked.
    await run("after a PIN check", [1], "00");
    outcomes[assertion] = await run(name, values, bytes);
  }
  const expected = Object.keys(ASSERTIONS).map((key) => [
    key,
    holding.includes(key) ? 0 : "Security",
  ]);
  expect(outcomes).toEqual(Object.fromEntries(expected));
});
