import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import { Command } from "commander";
import { register } from "../../../src/cli/federation/group.ts";
import { Invocation } from "../../../src/cli/invocation.ts";
import { databaseHealth } from "../../../src/services/database/database.ts";
import { addCommunityRoutes } from "../../../src/services/federation/community/routes.ts";
import { openNode } from "../../../src/services/federation/node.ts";
import { nodeTls } from "../../../src/services/federation/server.ts";
import { createServer, listen } from "../../../src/services/http/server.ts";
import { temporaryFolder } from "../../support/cards.ts";
import { ROOT } from "../../support/cli.ts";
import { fixedPorts } from "../../support/ports.ts";

afterEach(() => jest.restoreAllMocks());

function operators() {
  const folder = temporaryFolder();
  const path = (name) => join(folder, name);
  async function run(home, ...args) {
    const text = { stdout: "", stderr: "" };
    const writer = (name) => ({ write: (more) => (text[name] += more) });
    const streams = { stdout: writer("stdout"), stderr: writer("stderr") };
    const group = new Command().option("--json").exitOverride();
    const cli = new Invocation(streams, () => ({ ...group.opts(), home: path(home) }));
    register(group, cli);
    await group.parseAsync(args, { from: "user" }).catch((error) => cli.output.fail(error));
    await cli.finish();
    return { code: cli.output.exitCode, ...text };
  }
  async function json(...args) {
    const { code, stdout } = await run(...args, "--json");
    if (code !== 0) throw new Error(stdout);
    return JSON.parse(stdout);
  }
  return { path, run, json };
}

async function serve(home) {
  const node = await openNode({ home });
  const { identity, community } = node;
  const app = createServer({ tls: await nodeTls(node) }, () => databaseHealth(node.db));
  addCommunityRoutes(app, community);
  const server = await listen(app, { port: Number(new URL(identity.url).port) });
  await community.sync();
  return async () => {
    await server.close();
    await node.close();
  };
}

test("three homes found a federation over HTTPS, and vote the founder out", async () => {
  const { path, run, json } = operators();
  const urls = (await fixedPorts(3)).map((port) => `https://127.0.0.1:${port}`);
  await json("malta", "init", "Malta", "--url", `${urls.pop()}/`, "--name", "Repubblika ta’ Malta");
  for (const id of ["italy", "spain"]) {
    await json(id, "init", id, "--url", urls.pop(), "--join", path(`${id}.request`));
    await json("malta", "certify", path(`${id}.request`), "--out", path(`${id}.node`));
    await json(id, "join", path(`${id}.node`));
  }
  const stop = await serve(path("malta"));
  let stopItaly;
  try {
    expect((await json("malta", "propose", "add-node", path("italy.node"))).outcome).toBe(
      "adopted",
    );
    const { motion, outcome } = await json("malta", "propose", "add-node", path("spain.node"));
    expect(outcome).toBe("open");
    expect(await json("malta", "propose", "add-node", path("spain.node"))).toEqual({
      motion,
      outcome,
    });
    expect((await run("italy", "status")).stdout).toContain("1 of 2 yes, 0 no, waiting for italy");
    expect((await json("italy", "vote", motion.slice(0, 8), "Yes")).outcome).toBe("adopted");
    expect((await json("spain", "status")).nodes).toMatchObject([
      { id: "malta", name: "Repubblika ta’ Malta", trusted: true, reachable: true, height: 2 },
      { id: "italy", trusted: true, reachable: false, height: null },
      { id: "spain", trusted: true },
    ]);
    stopItaly = await serve(path("italy"));
    const revocation = await json("italy", "propose", "revoke-node", "malta");
    expect((await json("spain", "vote", revocation.motion, "yes")).outcome).toBe("adopted");
    expect((await run("italy", "status")).stdout).toMatch(/^malta .* revoked/m);
  } finally {
    await stop();
    await stopItaly?.();
  }
  const { authorityKey, signerKey } = JSON.parse(
    readFileSync(path("italy/federation/node-keys.json"), "utf8"),
  );
  expect(readFileSync(path("italy.request"), "utf8")).not.toMatch(
    new RegExp(`${authorityKey}|${signerKey}`),
  );
  expect(
    (await run("italy", "certify", path("spain.request"), "--out", path("x"))).stderr,
  ).toContain("root key");
});

test.each([
  [["bad id"], "that id cannot be used"],
  [["malta", "--url", "http://127.0.0.1:1"], "an origin is https://HOST"],
  [["malta", "--share", "50%"], "above one half"],
  [["malta", "--share", "4/3"], "above one half"],
])("init %j is wrong usage, and leaves nothing behind", async (args, cause) => {
  const { path, run } = operators();
  const { code, stderr } = await run("home", "init", "--url", "https://127.0.0.1:1", ...args);
  expect([code, existsSync(path("home"))]).toEqual([2, false]);
  expect(stderr).toContain(cause);
});

test("files of version 1 open, however they were saved, and only in the home that they are for", async () => {
  // Within the life of their certificates.
  jest.spyOn(Date, "now").mockReturnValue(Date.UTC(2027, 0, 1));
  const { path, run, json } = operators();
  cpSync(join(ROOT, "test/fixtures/federation-node-v1"), path(""), { recursive: true });
  await json("malta", "certify", path("italy.request"), "--out", path("italy.node"));
  const text = readFileSync(path("italy.node"), "utf8").replaceAll("\n", "\r\n");
  writeFileSync(path("italy.node"), `\ufeff${text}`, "utf16le");
  await json(
    "spain",
    "init",
    "spain",
    "--url",
    "https://127.0.0.1:3",
    "--join",
    path("spain.request"),
  );
  expect((await run("spain", "join", path("italy.node"))).stderr).toContain(
    "does not hold the keys of italy",
  );
  expect((await run("italy", "join", path("italy.request"))).stderr).toContain("certify wrote");
  expect(await json("italy", "join", path("italy.node"))).toEqual({
    id: "italy",
    founder: "malta",
  });
  expect((await run("malta", "init", "malta", "--url", "https://127.0.0.1:1")).stderr).toContain(
    "already holds",
  );
  expect(await json("malta", "status")).toMatchObject({
    share: [2, 3],
    height: 1,
    attributes: [{}, {}, {}, { id: "doctor", level: 4 }],
  });
});

test("a request saved in a code page is refused, not guessed at", async () => {
  const { path, run } = operators();
  cpSync(join(ROOT, "test/fixtures/federation-node-v1"), path(""), { recursive: true });
  const request = JSON.parse(readFileSync(path("italy.request"), "utf8"));
  request.node.name = "Università";
  writeFileSync(path("italy.request"), JSON.stringify(request), "latin1");
  const { stderr } = await run("malta", "certify", path("italy.request"), "--out", path("out"));
  expect(stderr).toMatch(/not in UTF-8\n.*init --join wrote/);
  expect(existsSync(path("out"))).toBe(false);
});
