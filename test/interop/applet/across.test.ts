// The unchanged host, with a simulated card on one side and the Java Card applet on the other.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createCard } from "cardlet/card";
import { EidClient } from "cardlet/host";
import { openIssuer, openProvider, UserAgent } from "cardlet/services";
import { MAIN, ROOT, workplace } from "../../support/cli.ts";
import { expectCloningAcross } from "../../support/clone-across.ts";
import { closing } from "../../support/closing.ts";
import { backUp, CODE, factory, PIN } from "../../support/eid.ts";
import { buildApplet, startJCardSim } from "../support/jcardsim.js";
import { PORTS, startPcscd } from "../support/pcscd.ts";

buildApplet();
const applet = async () => closing(await startJCardSim());

test("a keyset goes from the simulator to the applet and back, and each opens the others' files", async () => {
  await expectCloningAcross(await applet());
});

test.each(["applet", "simulator"])(
  "the %s gets an access token, and so does its backup on the other, once it succeeds",
  async (first) => {
    const { manufacturer } = await factory();
    const cards = [await applet(), createCard()];
    const [source, spare] = await Promise.all(
      (first === "applet" ? cards : cards.reverse()).map(async (card) => {
        const { cardId } = await manufacturer.certify(card);
        const client = await EidClient.select(card);
        await client.setPin(PIN, CODE);
        await client.verifyPin(PIN);
        return Object.assign(client, { cardId });
      }),
    );
    const issuer = { origin: "https://bank.test" };
    issuer.link = closing(await openIssuer({ ...issuer, name: "Bank", manufacturer }));
    await issuer.link.importPeople(
      "id,given_name,family_name,birth_date\n1,Bob,Example,1970-01-01\n",
    );
    const actions = {
      buy: { attributes: [{ name: "age_over_18" }], issuers: [await issuer.link.describe()] },
    };
    const shop = { origin: "https://shop.test" };
    shop.link = closing(await openProvider({ ...shop, name: "Shop", actions }));
    const buy = (client) =>
      new UserAgent(client).access(shop, {
        action: "buy",
        attributes: ["age_over_18"],
        issuer,
        endToEnd: true,
      });

    await new UserAgent(source).activate(issuer, await issuer.link.activationCode("1"));
    const { pseudonym } = await new UserAgent(source).enroll(shop);
    expect(await buy(source)).toMatchObject({ pseudonym, disclosed: { age_over_18: true } });
    await backUp(source, spare);
    await expect(buy(spare)).rejects.toMatchObject({ code: "wrong-state" });
    await spare.succeed(await manufacturer.succession(source.cardId, spare.cardId));
    expect(await buy(spare)).toMatchObject({ pseudonym, disclosed: { age_over_18: true } });
  },
);

test.each(["t1", "t0"])(
  "the CLI takes the applet through its life cycle in pcscd over %s",
  async (protocol) => {
    const pcscd = await startPcscd();
    try {
      const { path, home } = workplace();
      const serve = [join(ROOT, "test/interop/support/serve-jcardsim.js"), `${PORTS[0]}`, protocol];
      await pcscd.waitForCard(0, pcscd.start(process.execPath, serve));
      const run = (...args) =>
        pcscd.start(process.execPath, [MAIN, "--home", home, "--json", ...args]).done;
      const json = async (...args) => {
        const result = await run(...args);
        expect(result).toMatchObject({ code: 0 });
        return JSON.parse(result.stdout);
      };
      const spare = path("spare.card");
      writeFileSync(path("note"), "from the applet");
      await json("card", "new", spare);
      await json("token", "pre-personalize", "pcsc", spare);
      const [{ tokenId }] = await json("token", "personalize", "pcsc");
      await json("token", "encrypt", "pcsc", path("note"), path("note.age"));
      await json("token", "clone", "pcsc", spare);
      await json("token", "decrypt", spare, path("note.age"), path("opened"));
      expect(readFileSync(path("opened"), "utf8")).toBe("from the applet");
      await json("token", "revoke", spare, tokenId);
      expect((await run("token", "list", "pcsc")).stderr).toContain("has been revoked");
      await json("token", "terminate", "pcsc", "--yes");
      expect(await json("card", "info", "pcsc")).toMatchObject({ state: "terminated", tokenId });
    } finally {
      await pcscd.stop();
    }
  },
);
