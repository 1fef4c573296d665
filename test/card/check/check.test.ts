import { readFileSync } from "node:fs";
import { fromHex } from "cardlet/apdu";
import { checkCap } from "cardlet/card";
import { capOf } from "../../support/java.ts";
import { ASKER, request, resultFile } from "../../support/profiles.ts";

const CAP = capOf("probe.profile");

/** Checks the Asker, which makes these requests while it is installed. */
function check(requests, options = { profile: resultFile() }) {
  const parameters = Uint8Array.from(requests.flatMap((what) => request(...what)));
  return checkCap(CAP, { parameters, ...options });
}

const messages = ({ problems }) => problems.map(({ message }) => message);

test("a check tells what a package is and what it imports", async () => {
  expect(await checkCap(readFileSync(CAP))).toMatchObject({
    aid: "F000007000",
    version: "1.0",
    applets: [ASKER],
    imports: expect.arrayContaining([
      { aid: "A0000000620102", name: "javacard.security", version: "1.6" },
    ]),
    javaCard: "3.0.5",
    lacking: [],
    installs: true,
    problems: [],
    warnings: [],
  });
});

test("the memory that it tells is the least with which the applet installs", async () => {
  const requests = [
    ["transient", 0, 1500],
    ["persistent", 0, 5000],
  ];
  const { memory, card } = await check(requests, { capacity: 50000 });
  expect(memory.transient).toBe(1500);
  const capacity = 50000 - card.persistent + memory.persistent;
  expect(await check(requests, { capacity, ram: 1500 })).toMatchObject({ installs: true });
  expect(messages(await check(requests, { capacity: capacity - 1, ram: 1499 }))).toEqual([
    `it needs ${memory.persistent} bytes of persistent memory, and the card has ${memory.persistent - 1} free`,
    "it needs 1500 bytes of transient memory, and the card has 1499 free",
  ]);
});

test("every obstacle is named, also one that the applet hides behind a status word", async () => {
  const requests = [
    ["hidden signature", 25],
    ["key", 15, 256],
    ["transient", 0, 3000],
  ];
  const found = await check(requests, { profile: resultFile({ support: "3.0.4" }) });
  expect(found.installs).toBe(false);
  expect(messages(found)).toEqual([
    expect.stringMatching(/javacard.security 1.6 .* Example 80K has Java Card 3.0.4/),
    "Example 80K lacks Signature.ALG_HMAC_SHA_256",
    "Example 80K lacks KeyBuilder.TYPE_AES of 256 bits",
    "it needs 3000 bytes of transient memory, and Example 80K has 2500 free",
  ]);
});

test("an algorithm that the applet does without, or that the profile omits, is a warning", async () => {
  expect(
    await check([
      ["optional digest", 2],
      ["cipher", -16],
    ]),
  ).toMatchObject({
    installs: true,
    warnings: [
      expect.stringMatching(/does not tell.*ALG_AES_CTR/),
      expect.stringContaining("ALG_MD5"),
    ],
  });
});

test("an applet's own refusal is not blamed on an algorithm that it did without", async () => {
  const found = await check([
    ["optional digest", 2],
    ["hidden transaction", 0, 600],
  ]);
  expect(found).toMatchObject({ installs: false, memory: null });
  expect(messages(found)).toEqual([`installing applet ${ASKER} failed with 6A81`]);
});

test("an algorithm that the simulator lacks is not blamed on the profile", async () => {
  expect(messages(await check([["cipher", 16]]))).toEqual([
    expect.stringMatching(/the simulator has no algorithm 16/),
  ]);
});

test("a package needs its libraries, whose memory is not counted as its own", async () => {
  const [base, library, server] = ["base", "library", "server"].map((name) =>
    capOf(`probe.${name}`),
  );
  expect(await checkCap(server)).toMatchObject({
    problems: [{ code: "missing-import" }],
    lacking: null,
  });
  const { installs, memory } = await checkCap(server, { libraries: [library] });
  expect(installs).toBe(true);
  expect((await checkCap(server, { libraries: [base, library] })).memory).toEqual(memory);
});

test("the methods that the simulator lacks are named", async () => {
  const { lacking } = await checkCap(capOf("probe.newer"), { libraries: [capOf("probe.base")] });
  expect(lacking).toContainEqual(expect.stringMatching(/^JCSystem\./));
});

test.each([{ applet: fromHex("F000000000") }, { libraries: [CAP] }, { ram: 1 }])(
  "a wrong option is an error, and no verdict (%#)",
  (options) => expect(checkCap(CAP, options)).rejects.toMatchObject({ code: "bad-option" }),
);
