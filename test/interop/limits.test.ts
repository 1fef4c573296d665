// Input past the limits of docs/limits.md, given to real processes with a small heap.
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { join } from "node:path";
import { zipSync } from "fflate";
import { encodeTlv, toHex } from "cardlet/apdu";
import { createCardFile } from "cardlet/card";
import { printed, ROOT, workplace } from "../support/cli.ts";
import { fixedPorts } from "../support/ports.ts";

const [KIB, MIB] = [2 ** 10, 2 ** 20];
/** Buffers lie outside the heap, so its cap alone would not bound them. */
const MAX_RSS = 256 * MIB;
const ENDLESS = "/dev/zero";
const place = workplace();
const { path } = place;

function launch(args, env = {}) {
  const peak = path(`peak-${launch.count++}`);
  const running = place.launch(args, {
    env: {
      NODE_OPTIONS: `--max-old-space-size=128 --require ${JSON.stringify(path("peak.cjs"))}`,
      PEAK: peak,
      ...env,
    },
  });
  const ended = running.done.then((result) => {
    expect(result.signal).toBe(null);
    expect(result.stderr).not.toMatch(/^\s+at .*:\d+/m);
    expect(Number(readFileSync(peak, "utf8")) * KIB).toBeLessThan(MAX_RSS);
    return result;
  });
  return { running, ended };
}
launch.count = 0;

async function expectRefusal(command, reason, env) {
  const { code, stderr } = await launch(command.split(" "), env).ended;
  expect(stderr).toMatch(reason);
  expect(code).toBe(1);
}

function file(name, content) {
  writeFileSync(path(name), content);
  return name;
}

const over = (limit) => `over the limit of ${limit} bytes`;
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const vectors = (steps, others) =>
  JSON.stringify({
    format: "cardlet-behaviour",
    version: 1,
    description: "d",
    applet: { package: "F0636172646C6574", aid: "F0636172646C657401" },
    vectors: [{ name: "n", rule: "keyset-applet.md#commands", steps }],
    ...others,
  });

beforeAll(() => {
  // Not maxRSS, which a process inherits from the one that started it.
  file(
    "peak.cjs",
    `const fs = require("fs");
    process.on("exit", () => fs.writeFileSync(process.env.PEAK, /VmHWM:(.*) kB/.exec(fs.readFileSync("/proc/self/status"))[1]));`,
  );
  createCardFile(path("a.card"));
  // 4 GiB that take no room, for where a device will not do: a card file gets a lock beside it.
  truncateSync(path(file("huge", "")), 4096 * MIB);
});

describe("a file past its size is refused", () => {
  test.each([
    ["card info huge", 16 * MIB],
    [`apdu run a.card ${ENDLESS}`, 16 * MIB],
    [`trace show ${ENDLESS}`, 64 * MIB],
    [`trace show huge --keys ${ENDLESS}`, 64 * KIB],
    [`gp install a.card ${ENDLESS}`, 8 * MIB],
    [`gp install a.card --applet F0636172646C657401 --params-file ${ENDLESS}`, 64 * KIB],
    [`card new b.card --profile ${ENDLESS}`, 2 * MIB],
    [`applet check ${ENDLESS}`, 8 * MIB],
    [`conformance a.card ${ENDLESS}`, 4 * MIB],
    [`eid issuer import ${ENDLESS}`, 32 * MIB],
    [`eid issuer serve --port 0 --manufacturer ${ENDLESS} --crl ${ENDLESS}`, 2 * MIB],
    [`eid provider serve --port 0 --policy ${ENDLESS}`, 256 * KIB],
    [`eid succeed a.card ${ENDLESS}`, MIB],
    [`network provider add shop.test --out shop --csr ${ENDLESS}`, 64 * KIB],
    [
      `network serve --user-port 0 --provider-port 0 --tls-cert ${ENDLESS} --tls-key ${ENDLESS}`,
      MIB,
    ],
  ])("%s", (command, limit) => expectRefusal(command, over(limit)));

  test("a secret's file", () =>
    expectRefusal("eid accounts eid.card", over(4 * KIB), { CARDLET_PIN_FILE: ENDLESS }));

  test("a network's settings", () => {
    mkdirSync(path("other/network"), { recursive: true });
    file("other/network/settings.json", " ".repeat(MIB + 1));
    return expectRefusal("network storage status --home other", over(MIB));
  });

  test("a sealed file whose header never ends", () =>
    expectRefusal(`token decrypt token.card ${ENDLESS} out`, "its header never ends"));

  beforeAll(async () => {
    for (const name of ["eid.card", "token.card"]) createCardFile(path(name));
    await place.json("eid", "manufacture", "eid.card");
    await place.json("token", "pre-personalize", "token.card");
    await place.json("token", "personalize", "token.card");
  });
});

describe("a file within its size is refused for what it would become", () => {
  const bomb = () => zipSync({ "a/javacard/Header.cap": new Uint8Array(64 * MIB) });
  /** The same, but each header declares that it unpacks to 16 bytes. */
  function lyingBomb() {
    const archive = Buffer.from(bomb());
    archive.writeUInt32LE(16, 22);
    archive.writeUInt32LE(16, archive.lastIndexOf("PK\x01\x02") + 24);
    return archive;
  }
  const includes = () => {
    for (let n = 1; n <= 32; n++)
      file(`${n}.json`, vectors([{ reset: true }], { include: [`${n + 1}.json`] }));
    return vectors([{ reset: true }], { include: ["1.json"] });
  };
  const repeated = (depth, repeat) =>
    depth === 0 ? [{ reset: true }] : [{ repeat, steps: repeated(depth - 1, repeat) }];
  const deepTlv = () =>
    Array.from({ length: 5000 }).reduce((inner) => encodeTlv(0xe3, inner), encodeTlv(0x80));
  const traceHeader = `{"format":"cardlet-trace","version":1,"started":""}\n`;
  const heading = "id,given_name,family_name,birth_date,town,state\n";

  test.each([
    ["a zip bomb", "gp install a.card", bomb, "larger than any package's"],
    ["a zip bomb that declares a small size", "gp install a.card", lyingBomb, "CAP file"],
    ["a command of 1 MiB", "apdu run a.card", () => "00".repeat(MIB), "4 to 65544 bytes"],
    ["a script of empty lines", "apdu run a.card", () => "\n".repeat(16 * MIB), "has no commands"],
    ["a trace of empty lines", "trace show", () => "\n".repeat(60 * MIB), "is not a trace"],
    ["deep JSON in a trace", "trace show", () => `${traceHeader}${nested(8 * MIB)}\n`, "line 2"],
    ["deep JSON as a card", "card info", () => nested(8 * MIB), "not a card file"],
    ["deep JSON as vectors", "conformance a.card", () => nested(2 * MIB), "nests deeper than 64"],
    [
      "deep JSON as a policy",
      "eid provider serve --port 0 --policy",
      () => nested(128 * KIB),
      "nests deeper than 64",
    ],
    [
      "deep JSON in a vector's steps",
      "conformance a.card",
      () =>
        vectors("@").replace(
          '"@"',
          `${'[{"repeat":1,"steps":'.repeat(50_000)}[]${"}]".repeat(50_000)}`,
        ),
      "deeper than",
    ],
    [
      "deep calls in a vector",
      "conformance a.card",
      () => vectors([{ raw: `${"sha256(".repeat(17)}00${")".repeat(17)}` }]),
      "deeper than 16",
    ],
    [
      "a procedure that calls itself",
      "conformance a.card",
      () => vectors([{ do: "p" }], { procedures: { p: [{ do: "p" }] } }),
      "deeper than 16",
    ],
    [
      "repeats that multiply",
      "conformance a.card",
      () => vectors(repeated(4, 256)),
      "over 200000 steps",
    ],
    ["a chain of includes", "conformance a.card", includes, "over 32 files"],
    [
      "deep TLV in a card's registry",
      "card info",
      () =>
        readFileSync(path("a.card"), "utf8").replace(
          /("registry\/[^"]*": ")\w+/,
          `$1${toHex(deepTlv())}`,
        ),
      "its content is not a card's",
    ],
    [
      "a CSV row without an end",
      "eid issuer import",
      () => `${heading}"${"x".repeat(16 * MIB)}`,
      "over 65536 bytes",
    ],
    [
      "a CSV file of empty lines",
      "eid issuer import",
      () => "\n".repeat(30 * MIB),
      "first 50 lines",
    ],
  ])("%s", (_name, command, content, reason) =>
    expectRefusal(`${command} ${file("input", content())}`, reason),
  );
});

describe("a server refuses, and goes on serving", () => {
  /** Runs `work` with the URLs of a server, which must then stop cleanly. */
  async function serving(command, work) {
    const { running, ended } = launch([...command.split(" "), "--json"]);
    try {
      await printed(running, /\n/);
      await work(JSON.parse(running.stdout).urls);
    } finally {
      running.child.kill();
      await running.done;
    }
    expect((await ended).code).toBe(0);
  }

  /** Gives the status and text. A body that is `unfinished` stays open, so the answer cannot wait for its end. */
  function post(url, tls, body, { unfinished = false, type = "application/json" } = {}) {
    return new Promise((resolve, reject) => {
      const outgoing = request(url, {
        ...tls,
        method: "POST",
        agent: false,
        headers: { "content-type": type },
      });
      outgoing.on("error", reject).on("response", async (response) => {
        resolve(`${response.statusCode} ${Buffer.concat(await response.toArray())}`);
        outgoing.destroy();
      });
      if (unfinished) outgoing.write(body);
      else outgoing.end(body);
    });
  }

  async function expectBodyLimit(url, tls, limit, [tooLarge, malformed] = [413, 400]) {
    const answer = await post(url, tls, " ".repeat(limit + 1), { unfinished: true });
    expect(answer).toMatch(new RegExp(`^${tooLarge} .*${over(limit)}`));
    expect(await post(url, tls, nested(limit / 2))).toMatch(
      new RegExp(`^${malformed} .*"bad-request"`),
    );
  }

  const homeCa = () => ({ ca: readFileSync(join(place.home, "tls/ca.crt")) });

  test("the network's two front ends", async () => {
    await place.json("network", "provider", "add", "shop.test", "--out", "shop");
    const [cert, key, ca] = ["provider.crt", "provider.key", "ca.crt"].map((name) =>
      readFileSync(path(`shop/${name}`)),
    );
    await serving("network serve --user-port 0 --provider-port 0", async ([user, provider]) => {
      await expectBodyLimit(`${user}/terminal`, homeCa(), 8 * KIB);
      const [url, tls] = [`${provider}/get.json`, { cert, key, ca }];
      // This API refuses in the body, as its SDKs expect.
      await expectBodyLimit(url, tls, 3 * MIB + 4 * KIB, [200, 200]);
      const type = "application/x-www-form-urlencoded";
      expect(await post(url, tls, "&".repeat(3 * MIB), { type })).toContain(
        "limit of 32 parameters",
      );
    });
  });

  test("the issuer", async () => {
    await place.json("card", "new", "made.card");
    await place.json("eid", "manufacture", "made.card");
    await place.json("eid", "issuer", "import", join(ROOT, "examples/people.csv"));
    await serving("eid issuer serve --port 0 --name Bank", ([url]) =>
      expectBodyLimit(`${url}/eid/enroll`, homeCa(), 64 * KIB),
    );
  });

  test("the eID provider", () => {
    file("policy.json", JSON.stringify({ version: 1, name: "Shop", actions: { browse: {} } }));
    return serving("eid provider serve --port 0 --policy policy.json", ([url]) =>
      expectBodyLimit(`${url}/eid/act`, homeCa(), 32 * KIB),
    );
  });

  test("a federation node", async () => {
    const [port] = await fixedPorts(1);
    await place.json("federation", "init", "malta", "--url", `https://127.0.0.1:${port}`);
    const tls = { ca: (await place.json("federation", "agent")).ca };
    await serving("federation serve --smpp-port 0", async ([url]) => {
      const route = `${url}/federation/request`;
      await expectBodyLimit(route, tls, 64 * KIB);
      await expectBodyLimit(`${url}/community/v1/exchange`, tls, 4 * MIB);
      for (const [xml, reason] of [
        ["<a>".repeat(17) + "</a>".repeat(17), "nested more than 16 deep"],
        ["<a>".repeat(9000) + "</a>".repeat(9000), "too many parts"],
        ['<!DOCTYPE a [<!ENTITY b "&b;&b;">]><a>&b;</a>', "has a DTD"],
      ]) {
        expect(await post(route, tls, JSON.stringify({ xml }))).toMatch(
          new RegExp(`^400 .*${reason}`),
        );
      }
    });
  });
});
