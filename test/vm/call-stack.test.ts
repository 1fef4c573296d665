// Stack traces: each names the line that failed, and every call that led there.
import { inspect } from "node:util";
import { createWorkbench } from "cardlet/card";
import { installCap } from "cardlet/host";
import { assembledCap } from "../support/assembler.ts";
import { apdu } from "../support/cards.ts";
import { capOf, javaCard } from "../support/java.ts";
import { frame, PLACES, WALLET } from "../support/workbench.ts";

const command = (ins) => `80${ins.toString(16).padStart(2, "0")}0000`;

async function walletFaults(options, hex = WALLET.tooOld) {
  const card = await javaCard(["wallet"], { workbench: options && createWorkbench(options) });
  await apdu(card, WALLET.select);
  await apdu(card, hex);
  return card.faults;
}

describe.each([false, true])("with count: %s", (count) => {
  let installed;
  beforeAll(async () => {
    const workbench = createWorkbench({ caps: [capOf("probe.places")], count });
    installed = await javaCard(["probe.places"], { workbench });
  });

  async function selected() {
    installed.faults.length = 0;
    const card = installed.fork();
    await apdu(card, PLACES.select);
    return card;
  }

  test.each([
    [
      "a method that calls none, after its writes",
      1,
      "ArrayIndexOutOfBoundsException",
      [
        ["Places.fill", "fill"],
        ["Places.run", "past the end"],
      ],
    ],
    ["a method, after another has returned", 2, "NullPointerException", [["Places.run", "null"]]],
    ["the API", 3, "ArrayIndexOutOfBoundsException", [["Places.run", "copy"]]],
    [
      "a throw of the applet's own class",
      4,
      "Places$Mine with reason 1234",
      [["Places.run", "own"]],
    ],
    [
      "below a finally and another class's catch",
      5,
      "ArithmeticException",
      [
        ["Places.divide", "divide"],
        ["Places.through", "try"],
        ["Places.run", "through"],
      ],
    ],
    [
      "a handler",
      6,
      "SecurityException: the runtime's byte[] cannot be stored in a field or an array",
      [["Places.run", "firewall"]],
    ],
    [
      "a method that the API calls",
      7,
      "ArithmeticException",
      [
        ["Places.divide", "divide"],
        ["Places$Pin.setValidatedFlag", "flag"],
        ["Places.run", "call back"],
      ],
    ],
    [
      "the API, with a reason",
      8,
      "TransactionException.NOT_IN_PROGRESS",
      [["Places.run", "commit"]],
    ],
  ])("an exception from %s has its lines", async (_, ins, exception, frames) => {
    expect(await apdu(await selected(), command(ins))).toBe("6F00");
    expect(installed.faults).toMatchObject([
      {
        code: "applet-exception",
        message: `applet F0706C6163657301 threw ${exception}`,
        frames: [...frames, ["Places.process", "run"]].map((parts) => PLACES.frame(...parts)),
        hint: undefined,
      },
    ]);
  });

  test("a runaway tells where it was, and a deep stack is cut short", async () => {
    const recursion = await apdu(await selected(), command(9)).catch((error) => error);
    expect(recursion.frames.slice(0, -1)).toEqual(
      Array(24).fill(PLACES.frame("Places.recurse", "recurse")),
    );
    expect(recursion.frames.at(-1)).toMatch(/^\d{3} more$/);
    if (count) return;
    const loop = await apdu(await selected(), command(10)).catch((error) => error);
    expect(loop.hint).toContain(`It was at ${PLACES.frame("Places.run", "loop")}.`);
  });
});

test("a printed fault shows the Java stack, and none of JavaScript", async () => {
  const [fault] = await walletFaults({ caps: [WALLET.cap] });
  expect(inspect(fault)).toContain(`at ${frame("entry", "history[age]")}\n`);
  expect(inspect(fault)).not.toMatch(/\.[jt]s:\d/);
});

test("without names a frame has offsets, and the hint says how to get them", async () => {
  const [fault] = await walletFaults();
  const offsets = expect.stringMatching(/^package F077616C6C6574, method \d+, pc \d+$/);
  expect(fault).toMatchObject({
    frames: [offsets, offsets],
    hint: expect.stringContaining("-debug"),
  });
});

test("a CAP file of another build, or without a Debug component, gives no names and says why", async () => {
  const failing = (extra) => assembledCap(`${extra}; aconst_null; arraylength; sreturn`);
  for (const [given, why] of [
    [failing("nop"), /another build/],
    [failing(""), /no Debug component/],
  ]) {
    const card = await javaCard([], { workbench: createWorkbench({ caps: [given] }) });
    await installCap(card, failing(""));
    await apdu(card, "00A4040007F0617373656D01");
    expect(card.faults[0].hint).toMatch(why);
  }
});

test("only a verbose workbench tells where a status word was thrown", async () => {
  expect(await walletFaults({ caps: [WALLET.cap] }, WALLET.overdraw)).toEqual([]);
  expect(await walletFaults({ caps: [WALLET.cap], verbose: true }, WALLET.overdraw)).toMatchObject([
    {
      code: "status-word",
      message: "applet F077616C6C657401 answered 6985",
      frames: [frame("save", "SW_CONDITIONS_NOT_SATISFIED"), frame("process", "save((short)")],
    },
  ]);
});
