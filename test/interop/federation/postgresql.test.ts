// A node on a real PostgreSQL server, through its commands.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { jsonClient } from "../../../src/services/http/client.ts";
import { printed, workplace } from "../../support/cli.ts";
import { closing } from "../../support/closing.ts";
import { fixedPorts } from "../../support/ports.ts";
import { startPostgresql } from "../support/postgresql.ts";

const MARIA = ["1M", "--given-name", "Ċensa", "--surname", "E", "--phone", "+356 7900 0001"];
let server;
beforeAll(async () => (server = await startPostgresql()));
afterAll(() => server?.stop());

test("a citizen signs in, health follows the database, and no other database is taken for it", async () => {
  const CARDLET_DATABASE = await server.createDatabase();
  const place = workplace({ CARDLET_DATABASE, CARDLET_PIN: "2468" });
  const json = (...args) => place.json("federation", ...args);
  const background = (...args) => {
    const running = place.launch(["federation", ...args]);
    closing({ close: () => (running.child.kill(), running.done) });
    return running;
  };
  const url = `https://127.0.0.1:${(await fixedPorts(1))[0]}`;
  await json("init", "malta", "--url", url);
  const smpp = await printed(background("serve", "--smpp-port", "0"), /smpp:\S+/);
  await json("propose", "attribute", "doctor", "4");
  await json("citizen", "add", ...MARIA, "--attribute", "doctor");
  await place.json("card", "new", "a.card");
  await json("citizen", "load", "1M", "a.card");
  background("phone", "a.card", "--number", "+35679000001", "--smpp", smpp, "--yes");
  const { status, citizen } = await json("authenticate", "malta", "1m", "--level", "4");
  expect([status, citizen.givenName]).toEqual([100, "Ċensa"]);
  expect(existsSync(join(place.home, "federation/node.db"))).toBe(false);

  const forgetful = { env: { CARDLET_DATABASE: "" } };
  const revocation = await place.launch(["federation", "citizen", "revoke", "1M"], forgetful).done;
  expect(revocation).toMatchObject({ code: 1, stderr: expect.stringContaining("--database") });
  await json("init", "italy", "--url", url, "--home", "other");
  const { stderr } = await place.run("federation", "citizen", "list", "--home", "other");
  expect(stderr).toContain("another node's");

  const client = closing(jsonClient(url, { ca: (await json("agent")).ca }));
  const isWell = () => client.get("/health").then(Boolean, () => false);
  expect(await isWell()).toBe(true);
  await server.halt();
  while (await isWell()) await new Promise((resolve) => setTimeout(resolve, 100));
  await server.launch();
  while (!(await isWell())) await new Promise((resolve) => setTimeout(resolve, 100));
}, 120_000);
