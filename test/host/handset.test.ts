import { fromHex } from "cardlet/apdu";
import { encodeSubmit } from "../../src/apdu/toolkit/sms.ts";
import { encodeProactive, parseTerminalResponse } from "../../src/apdu/toolkit/messages.ts";
import { Handset } from "../../src/host/handset/handset.ts";
import { CANCEL } from "../../src/host/handset/screen.ts";
import { scriptedCard, willingScreen } from "../support/handset.ts";

const SMS = { address: "+123", data: fromHex("01") };
const command = (type, qualifier, rest) => encodeProactive({ number: 1, type, qualifier, ...rest });
const PIN = command(0x23, 0x04, { text: "PIN", length: [4, 8] });
const never = () => new Promise(() => undefined);

function phone(commands, screen = {}, options = {}) {
  const card = scriptedCard(commands);
  const submit = () => Promise.reject(new Error("no signal"));
  const handset = new Handset({
    card,
    screen: { ...willingScreen(), ...screen },
    submit,
    ...options,
  });
  return { handset, responses: () => card.responses.map(parseTerminalResponse) };
}

test.each([
  ["input", PIN, {}, { result: 0x00, text: "2468" }],
  ["a cancel", PIN, { input: () => CANCEL }, { result: 0x10 }],
  ["input that no keypad allows", PIN, { input: () => "12" }, { result: 0x10 }],
  ["silence", PIN, { input: never }, { result: 0x12 }],
  ["a no", command(0x22, 4, { text: "?" }), { confirm: () => false }, { result: 0, yes: false }],
  ["a key in UCS2", command(0x22, 3, { text: "?" }), { input: () => "ж" }, { text: "ж" }],
  ["a lost SMS", command(0x13, 0, { tpdu: encodeSubmit(SMS) }), {}, { result: 0x21 }],
  ["an unknown command", command(0x10, 0), {}, { type: 0x10, result: 0x31 }],
  ["a missing text", command(0x21, 0), {}, { result: 0x36 }],
  ["a command cut short", PIN.subarray(0, -1), {}, { type: 0x23, result: 0x32 }],
  ["an unknown required object", fromHex("D00B 8103012000 82028103 F000"), {}, { result: 0x32 }],
  ["an unknown optional object", fromHex("D00B 8103012000 82028103 7000"), {}, { result: 0x01 }],
  ["a TPDU in DISPLAY TEXT", command(0x21, 0, { text: "a", tpdu: SMS.data }), {}, { result: 0x32 }],
  ["a text in PLAY TONE", command(0x20, 0, { text: "a" }), {}, { result: 0x32 }],
  ["a tone in MORE TIME", command(0x02, 0, { tone: 1 }), {}, { result: 0x32 }],
  ["a length in GET INKEY", command(0x22, 0, { text: "?", length: [4, 4] }), {}, { result: 0x32 }],
  ["a missing text before a stray tone", command(0x21, 0, { tone: 1 }), {}, { result: 0x36 }],
  ["an optional stray object", fromHex("D00C 8103012000 82028103 110104"), {}, { result: 0x01 }],
  ["a tone's duration", fromHex("D00D 8103012000 82028103 84020105"), {}, { result: 0x00 }],
])("the card is told of %s", async (_, proactive, screen, expected) => {
  const { handset, responses } = phone([proactive], screen, { promptTimeout: 20 });
  await handset.deliver(SMS);
  expect(responses()).toMatchObject([expected]);
});

test("a session that never ends is given up", async () => {
  const { handset } = phone(Array(100).fill(command(0x02, 0)));
  await expect(handset.deliver(SMS)).rejects.toThrow("after 64 commands");
});

test("switching off leaves the open prompt unanswered, and the card ends its session", async () => {
  const input = () => (void handset.switchOff(), never());
  const { handset, responses } = phone([PIN, PIN], { input });
  await handset.deliver(SMS);
  expect(responses()).toMatchObject([{ result: 0x12 }, { result: 0x12 }]);
});
