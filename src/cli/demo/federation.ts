import { inBackground } from "./background.ts";
import { reservePort } from "./ports.ts";
import type { Demo, Stage } from "./stage.ts";
import { withVariables } from "./variables.ts";

const [PIN, HOME_ID, PHONE] = ["2468", "123456M", "35679000001"];
const SMPP_URL = /smpp:\/\/\S+/;

export const demo: Demo = (stage) =>
  withVariables({ CARDLET_PIN: PIN }, async () => {
    const at = (node: string, ...args: string[]): Promise<string> =>
      stage.run("federation", ...args, "--home", node);
    const ports = {
      malta: await reservePort(),
      greece: await reservePort(),
      estonia: await reservePort(),
    };
    type Node = keyof typeof ports;
    const init = (node: Node, name: string, ...more: string[]): Promise<string> => {
      const url = `https://127.0.0.1:${ports[node].port}`;
      return at(node, "init", node, "--name", name, "--url", url, ...more);
    };
    const serve = async (node: Node, use: (smpp: string) => Promise<void>): Promise<void> => {
      await ports[node].release();
      const command = ["federation", "serve", "--smpp-port", "0", "--home", node];
      await inBackground(stage, command, SMPP_URL, use);
    };
    const second = async (node: string, moved: Promise<string>): Promise<string> =>
      at(node, "vote", /\b[0-9A-F]{8,}\b/i.exec(await moved)?.[0] ?? "", "yes");

    stage.say("Malta founds a federation, and certifies two more nodes.");
    await init("malta", "Malta");
    for (const [node, name] of [
      ["greece", "Ελλάδα"],
      ["estonia", "Eesti"],
    ] as const) {
      await init(node, name, "--join", `${node}.request`);
      await at("malta", "certify", `${node}.request`, "--out", `${node}.node`);
      await at(node, "join", `${node}.node`);
    }

    stage.say("It has a citizen, whose token goes in the phone.");
    const names = ["--given-name", "Ċensa", "--surname", "Example"];
    await at(
      "malta",
      "citizen",
      "add",
      HOME_ID,
      ...names,
      "--phone",
      `+${PHONE}`,
      "--attribute",
      "academic",
    );
    await stage.run("card", "new", "phone.card");
    stage.show(`export CARDLET_PIN=${PIN}`);
    await at("malta", "citizen", "load", HOME_ID, "phone.card");

    stage.say("The nodes start, and are voted in.");
    await serve("malta", (smpp) =>
      serve("greece", () =>
        serve("estonia", async () => {
          await at("malta", "propose", "add-node", "greece.node");
          await second("greece", at("malta", "propose", "add-node", "estonia.node"));
          await signIn(stage, smpp);

          stage.say("The other two vote Malta out, and the same citizen is refused.");
          await second("estonia", at("greece", "propose", "revoke-node", "malta"));
          await at("greece", "status");
          stage.check((await stage.refuse(...AUTHENTICATE)).includes("-140"), "the status is -140");
        }),
      ),
    );
  });

const AUTHENTICATE = [
  "federation",
  "authenticate",
  "malta",
  HOME_ID,
  "--level",
  "2",
  "--service",
  "Βιβλιοθήκη",
  "--home",
  "greece",
];

function signIn(stage: Stage, smpp: string): Promise<void> {
  stage.say("The citizen of Malta uses a library in Greece, and confirms on the phone.");
  const phone = [
    "federation",
    "phone",
    "phone.card",
    "--number",
    PHONE,
    "--smpp",
    smpp,
    "--yes",
    "--count",
    "2",
  ];
  return inBackground(stage, phone, SMPP_URL, async (_, screen) => {
    await stage.run(...AUTHENTICATE);
    stage.show("fg", await screen());
  });
}
