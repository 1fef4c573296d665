import { readFileSync } from "node:fs";
import { Command } from "commander";
import { Invocation } from "../../src/cli/invocation.ts";
import {
  addServeOptions,
  serverSettings,
  serveUntilStopped,
  trustedCa,
} from "../../src/cli/arguments/serving.ts";
import { addNetworkOptions } from "../../src/cli/token/tokens.ts";
import { homeCaPath } from "../../src/services/http/tls.ts";
import { temporaryFolder } from "../support/cards.ts";

function invocation(options) {
  const printed = [];
  const writer = { write: (text) => printed.push(text) };
  const home = temporaryFolder();
  return {
    printed,
    cli: new Invocation({ stdout: writer, stderr: writer }, () => ({ home, ...options })),
  };
}

const quiet = () => new Command().exitOverride().configureOutput({ writeErr: () => undefined });
const flags = (...args) => addServeOptions(quiet(), 8443).parse(args, { from: "user" }).opts();

test("a server is on loopback by default, and its flags are checked", async () => {
  expect(flags()).toEqual({ host: "127.0.0.1", port: 8443 });
  expect(() => flags("--port", "65536")).toThrow("0 to 65535");
  await expect(serverSettings(invocation().cli, flags("--tls-key", "a"))).rejects.toThrow(
    "go together",
  );
});

test("trusted proxies are listed or repeated, checked at once, and reach the server", async () => {
  const given = flags("--trusted-proxy", "10.0.0.1,10.1.0.0/16", "--trusted-proxy", "::1");
  const { trustedProxies } = await serverSettings(invocation().cli, given);
  expect(trustedProxies).toEqual(["10.0.0.1", "10.1.0.0/16", "::1"]);
  expect(() => flags("--trusted-proxy", "balancer")).toThrow("no IP address or range");
});

test("a client trusts its home's CA, or with --ca that one alone", async () => {
  const [server, other] = [invocation().cli, invocation().cli];
  const { ca } = (await serverSettings(server, flags())).tls;
  await serverSettings(other, flags());
  expect(await trustedCa(server, {})).toContain(ca);
  expect(await trustedCa(other, {})).not.toContain(ca);
  const [first, second] = [server, other].map(({ home }) => homeCaPath(home));
  expect(await trustedCa(other, { ca: [first] })).toEqual([ca]);
  const twice = addNetworkOptions(quiet()).parse(["--ca", first, "--ca", second], { from: "user" });
  expect(await trustedCa(other, twice.opts())).toEqual([ca, readFileSync(second, "utf8")]);
});

test("the URL is printed as JSON at once, and SIGTERM closes the server", async () => {
  const { cli, printed } = invocation({ json: true });
  let closed = false;
  const serving = serveUntilStopped(cli, [
    { url: "https://127.0.0.1:1", close: async () => (closed = true) },
  ]);
  expect([JSON.parse(printed.join("")).url, closed]).toEqual(["https://127.0.0.1:1", false]);
  process.listeners("SIGTERM").at(-1)();
  await serving;
  expect(closed).toBe(true);
});
