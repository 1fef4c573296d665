import { openCardFile } from "cardlet/card";
import { decodeReply, encodeRequest } from "../../../src/apdu/command-sets/mobile-id-messages.ts";
import { withVariables } from "../../../src/cli/demo/variables.ts";
import { startMessageCentre } from "../../../src/services/federation/sms/centre.ts";
import { connectGateway } from "../../../src/services/federation/sms/gateway.ts";
import { workplace } from "../../support/cli.ts";
import { inProcess } from "../../support/in-process.ts";
import { loadedCard, SETTINGS, SIGN_IN } from "../../support/mobile-id.ts";

test("an overlay in the phone shows a waiting request, and signs it", async () => {
  const cli = workplace({ CARDLET_PIN: SETTINGS.pin });
  for (const name of ["a.card", "sim.card"]) await inProcess().run("card", "new", cli.path(name));
  (await loadedCard(openCardFile(cli.path("a.card")))).card.close();
  const centre = await startMessageCentre({ port: 0 });
  const node = await connectGateway({ url: centre.url, number: SETTINGS.homeNumber });
  const replies = [];
  node.onMessage((_, data) => replies.push(decodeReply(SETTINGS.key, data).outcome));
  await node.send("222", encodeRequest(SETTINGS.key, { ...SIGN_IN, service: "Банк", counter: 1 }));
  const flags = `--number +222 --smpp ${centre.url} --sim sim.card --yes --count 1`.split(" ");
  const { code, stderr } = await cli.run("federation", "phone", "a.card", ...flags);
  await node.close();
  await centre.close();
  expect(stderr).toContain("| Sign in to Банк\n| at Malta\n");
  expect(stderr).not.toMatch(new RegExp(`\\b${SETTINGS.pin}\\b`));
  expect({ code, replies }).toEqual({ code: 0, replies: ["signed"] });
});

test.each([
  ["--number abc", "not a phone number"],
  ["--number 222 --count 0", "must be a whole number"],
  ["--number 222 --smpp https://127.0.0.1", "not the URL of a message centre"],
  ["--number 222 --smpp smpp://me:secret@127.0.0.1", "may not hold a password"],
])("phone %s is a usage error", async (flags, message) => {
  const result = await inProcess().run("federation", "phone", "a.card", ...flags.split(" "));
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test("a card that is nobody's token gets a note", async () => {
  const { run, path } = inProcess();
  await run("card", "new", path("blank.card"));
  const flags = ["--number", "222", "--smpp", "smpp://127.0.0.1:1", "--yes"];
  await withVariables({ CARDLET_PIN: "2468" }, async () => {
    const { stderr } = await run("federation", "phone", path("blank.card"), ...flags);
    expect(stderr).toContain("is nobody's token yet");
  });
});
