import { writeFileSync } from "node:fs";
import { withServer } from "./background.ts";
import { collude, type Scene } from "./eid-collusion.ts";
import type { Demo, Stage } from "./stage.ts";
import { withVariables } from "./variables.ts";

const PIN = "246810";
const POLICY = {
  version: 1,
  name: "Wine shop",
  actions: {
    buy: { attributes: ["age_over_18", { name: "town", optional: true }], issuers: ["bank.json"] },
  },
};

export const demo: Demo = (stage) =>
  // A PIN or code from the user's own environment has no place in a demo.
  withVariables({ CARDLET_PIN: PIN, CARDLET_UNBLOCKING_CODE: "13572468" }, async () => {
    stage.say("A manufacturer certifies two simulated cards. Their holders choose the PINs.");
    stage.show(`export CARDLET_PIN=${PIN} CARDLET_UNBLOCKING_CODE=13572468`);
    await stage.run("card", "new", "alice.card", "bob.card");
    await stage.run("eid", "manufacture", "alice.card", "bob.card");
    await stage.run("eid", "pin", "set", "alice.card");
    await stage.run("eid", "pin", "set", "bob.card");

    stage.say("A bank knows that Bob is an adult and Alice is not, and binds each to a card.");
    const year = new Date().getFullYear();
    write(stage, "people.csv", [
      "id,given_name,family_name,birth_date,town,state",
      `alice,Alice,Example,${year - 15}-06-01,Sampleton,North Fictionia`,
      `bob,Bob,Example,${year - 40}-11-23,Sampleton,North Fictionia`,
    ]);
    await stage.run("eid", "issuer", "import", "people.csv");
    await withServer(stage, ["eid", "issuer", "serve", "--name", "Bank"], async (bank) => {
      for (const person of ["alice", "bob"]) {
        const code = (await stage.run("eid", "issuer", "activate", person)).trim();
        stage.show(`export CARDLET_ACTIVATION_CODE=${code}`);
        await withVariables({ CARDLET_ACTIVATION_CODE: code }, () =>
          stage.run("eid", "activate", `${person}.card`, bank),
        );
      }

      stage.say("A wine shop pins the bank's key, and sells to adults only.");
      await stage.run("eid", "issuer", "export", "bank.json");
      write(stage, "policy.json", [JSON.stringify(POLICY)]);
      await withServer(stage, ["eid", "provider", "serve", "--policy", "policy.json"], (shop) =>
        goShopping(stage, { bank, shop, pin: PIN }),
      );
    });
  });

async function goShopping(stage: Stage, scene: Scene): Promise<void> {
  const { shop } = scene;
  await stage.run("eid", "enroll", "alice.card", shop, "--account", "alice");
  await stage.run("eid", "enroll", "bob.card", shop);

  stage.say("Bob proves that he is over 18. The shop learns no more, and the bank not where.");
  const buy = [shop, "buy", "--query", "1 bottle", "--yes"];
  const bought = await stage.run("eid", "access", "bob.card", ...buy);
  stage.check(bought.includes('"attributes":{"age_over_18":true}'), "the shop sees only the age");

  stage.say("Alice cannot. Her agent does not even forward the token.");
  const refusal = await stage.refuse("eid", "access", "alice.card", ...buy, "--account", "alice");
  stage.check(refusal.includes("age_over_18 is not true"), "Alice is refused for her age");

  await collude(stage, scene);
}

function write(stage: Stage, path: string, lines: readonly string[]): void {
  const text = `${lines.join("\n")}\n`;
  writeFileSync(path, text);
  stage.show(`cat ${path}`, text);
}
