import { useExtensions } from "../../support/extensions.ts";

const run = useExtensions();

// The channel, and then: valid, interindustry, secure messaging, chained.
test.each([
  ["00", "0 01010000"],
  ["1B", "3 01010101"],
  ["86", "2 01000100"],
  ["4C", "16 01010000"],
  ["FE", "18 01000101"],
  ["3F", "0 00010000"],
  ["FF", "0 00000000"],
])("APDUUtil reads the class %s as %s", async (cla, expected) => {
  expect(await run("class byte", [parseInt(cla, 16)], "EEEEEEEE")).toBe(expected);
});
