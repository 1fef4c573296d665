import { fromHex } from "cardlet/apdu";
import { openSecureChannel, select, testKeys } from "cardlet/host";
import { openCardFile } from "../../../src/card/memory/card-file.ts";
import { decodeTrace } from "../../../src/host/trace/decode.ts";
import { describeCommand, describeResponse } from "../../../src/host/trace/describe.ts";
import { apdu } from "../../support/cards.ts";
import { inProcess } from "../../support/in-process.ts";
import { recorder, scripted } from "./recording.ts";

/** A session in which a command with secret data comes before GET DATA. */
async function session(options) {
  const { path, run } = inProcess();
  await run("card", "new", path("a.card"));
  const file = openCardFile(path("a.card"));
  const { record, trace } = recorder(options);
  const card = record(file, "a.card");
  await select(card, fromHex("A000000151000000"));
  const channel = await openSecureChannel(card, { keys: testKeys() });
  await apdu(channel, "802000000431323334");
  const answer = await apdu(channel, "80CA00E000");
  file.close();
  return { trace: trace(), plain: answer.slice(0, -4) };
}

test("decryption goes on after a masked command, and says that no MAC was checked", async () => {
  const { trace, plain } = await session({});
  const { response } = decodeTrace(trace, { keys: testKeys() }).events.at(-1);
  expect(response).toMatchObject({ plain, mac: "unchecked", tlv: [{ name: "key information" }] });
});

test("decrypted secrets are masked unless asked for, and a changed byte shows", async () => {
  const { trace, plain } = await session({ secrets: true });
  const decode = (secrets = false) => decodeTrace(trace, { keys: testKeys(), secrets }).events;
  expect(decode().at(-2).command.plain).toBe("********");
  expect(decode(true).at(-2).command.plain).toBe("31323334");
  expect(decode().at(-1).response).toMatchObject({ plain, mac: "right" });
  const last = trace.events.at(-1);
  last.response = (last.response.startsWith("0") ? "1" : "0") + last.response.slice(1);
  expect(decode().at(-1).response).toMatchObject({ plain: undefined, mac: "wrong" });
});

test("a response in pieces is one TLV tree, whose AID picks the applet's table", async () => {
  const recording = await scripted([
    ["00A4040002F063", "6F0B84096109"],
    ["00C0000009", "F0636172646C6574019000"],
    ["8010000000"],
    "reset",
    ["8010000000"],
  ]);
  const { events } = decodeTrace(recording.trace());
  expect(events[2].response.tlv[0].children).toMatchObject([{ value: "F0636172646C657401" }]);
  expect([events[3].name, events[5].name]).toEqual(["GET INFO", "INS 10"]);
});

test("one line describes an APDU, without its secrets", () => {
  const [aid, derive] = [fromHex("F0636172646C657401"), fromHex("804200000141")];
  expect(describeCommand(fromHex("00200081023132"))).toBe("VERIFY: 00 20 00 81 02 ****");
  expect(describeCommand(derive, { aid })).toBe("DERIVE KEY: 80 42 00 00 01 41");
  expect(describeResponse(fromHex("AA9000"), derive, { aid })).toBe("** 9000 (success)");
  expect(describeResponse(fromHex("AA9000"), derive, { secrets: true })).toBe("AA 9000 (success)");
});
