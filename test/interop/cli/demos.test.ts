// The services' demos, which start real servers and would slow the unit suite.
import { workplace } from "../../support/cli.ts";

test("the network demo reads its note after a loss, whatever the user's environment says", async () => {
  const env = { CARDLET_NETWORK: "not a URL", CARDLET_NEW_ACCESS_CODE: "another code" };
  const { steps } = await workplace(env).json("demo", "network");
  const reads = steps.filter(({ command }) => command.endsWith(": read"));
  expect(reads.map(({ output }) => output)).toEqual([
    "(never written)",
    "Water the fern on Friday.",
  ]);
  const refused = steps.filter(({ exitCode }) => exitCode !== 0);
  expect(refused.map(({ output }) => output)).toEqual([expect.stringContaining("revoked")]);
});

test("the demo sells to Bob, and each attempt to collude is refused", async () => {
  const { steps } = await workplace().json("demo", "eid");
  expect(steps.filter(({ exitCode }) => exitCode !== 0).map(({ output }) => output)).toEqual(
    [/age_over_18 is not true/, /another account/, /no such account/, /signature is wrong/].map(
      (cause) => expect.stringMatching(cause),
    ),
  );
});

test("the demo signs a citizen in at another node, and refuses her once her own is voted out", async () => {
  const { steps } = await workplace({ CARDLET_PIN: "not the demo's" }).json("demo", "federation");
  const answers = steps.filter(({ command }) => command.includes("federation authenticate"));
  expect(answers).toMatchObject([
    { exitCode: 0, output: expect.stringContaining("Status 100, authenticated: Ċensa Example") },
    { exitCode: 1, output: expect.stringContaining("Status -140") },
  ]);
  expect(steps.find(({ command }) => command === "fg").output).toContain("Βιβλιοθήκη");
});

test("demo applet finds the exception, the missed line and the torn write", async () => {
  const { steps } = await workplace().json("demo", "applet");
  expect(steps.slice(2).map(({ output }) => output)).toEqual([
    expect.stringContaining("at Wallet.entry(Wallet.java:58)"),
    expect.stringMatching(/Wallet.java +27\/28 96% +7\/8 87% +49 +48/),
    expect.stringContaining("after the write at Wallet.save(Wallet.java:51)"),
  ]);
});
