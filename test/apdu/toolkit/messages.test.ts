import { fromHex, toHex } from "cardlet/apdu";
import {
  encodeDeliver,
  encodeSubmit,
  parseDeliver,
  parseSubmit,
} from "../../../src/apdu/toolkit/sms.ts";
import { Coding, encodeText, parseAlpha, parseText } from "../../../src/apdu/toolkit/text.ts";
import {
  encodeProactive,
  encodeSmsDownload,
  encodeTerminalResponse,
  parseProactive,
  parseSmsDownload,
  parseTerminalResponse,
  salvageDetails,
} from "../../../src/apdu/toolkit/messages.ts";

const hex = (text) => toHex(fromHex(text));

test("a proactive command has its details, its devices and its text", () => {
  const command = { number: 1, type: 0x21, qualifier: 0x80, text: "Hi" };
  const bytes = "D0 0E 81 03 012180 82 02 8102 8D 03 04 4869";
  expect(toHex(encodeProactive(command))).toBe(hex(bytes));
  expect(parseProactive(fromHex(bytes))).toEqual(command);
});

test("a command cut at any byte is refused, and its details can still be read", () => {
  const details = { number: 7, type: 0x23, qualifier: 4 };
  const bytes = encodeProactive({ ...details, text: "x".repeat(200), length: [4, 8] });
  for (let end = 0; end < bytes.length; end++) {
    expect(() => parseProactive(bytes.subarray(0, end))).toThrow("not a toolkit message");
  }
  expect(salvageDetails(bytes.subarray(0, 20))).toEqual(details);
});

test.each([
  [{ type: 0x23, qualifier: 4, result: 0, text: "12" }, "2304 82028281 830100 8D03043132"],
  [{ type: 0x22, qualifier: 4, result: 0, yes: false }, "2204 82028281 830100 8D020400"],
  [{ type: 0x13, qualifier: 0, result: 0x21 }, "1300 82028281 83022100"],
])("a TERMINAL RESPONSE repeats the details, then gives the result: %j", (response, rest) => {
  const bytes = encodeTerminalResponse({ number: 1, ...response });
  expect(toHex(bytes)).toBe(hex(`810301 ${rest}`));
  expect(parseTerminalResponse(bytes)).toEqual({ number: 1, ...response });
});

test.each([
  ["hellohello", Coding.Gsm7, "00 E8329BFD4697D9EC37"],
  ["1234567", Coding.Gsm7, "00 31D98C56B3DD1A"],
  ["@€", undefined, "04 00 1B65"],
  ["Ċж", undefined, "08 010A 0436"],
])("the text %s is written in an alphabet that has it", (text, coding, bytes) => {
  expect(toHex(encodeText(text, coding))).toBe(hex(bytes));
  expect(parseText(fromHex(bytes))).toBe(text);
});

test.each(["80 0416 0031 FFFF", "81 02 08 96 31 FF", "82 02 0410 86 31"])(
  "the alpha identifier %s is read as UCS2",
  (bytes) => expect(parseAlpha(fromHex(bytes))).toBe("Ж1"),
);

test("an alpha identifier does not run past the end of UCS2", () => {
  expect(parseAlpha(fromHex("82 03 FFC0 A1 BF FF"))).toBe("\uffe1\ufffd\ufffd");
});

test("a short message is a class 2 download to the card unless it says otherwise", () => {
  const sms = { address: "+12345", data: fromHex("CAFE") };
  const deliver = encodeDeliver(sms, Date.UTC(2026, 11, 21, 6, 30, 45));
  expect(toHex(deliver)).toBe(hex("04 05912143F5 7FF6 62211260035400 02CAFE"));
  expect(toHex(encodeSubmit(sms))).toBe(hex("0100 05912143F5 7FF6 02CAFE"));
  expect(parseDeliver(parseSmsDownload(encodeSmsDownload(deliver)))).toMatchObject(sms);
  expect(parseSubmit(fromHex("1100 05912143F5 0004 AA 02CAFE"))).toMatchObject(sms);
});

test("a short message that is too long, cut short or not 8-bit data is refused", () => {
  expect(() => encodeSubmit({ address: "1", data: new Uint8Array(141) })).toThrow("140 fit");
  expect(() => parseSubmit(fromHex("0100 05912143F5 7FF6 02CA"))).toThrow("announces 2 bytes");
  expect(() => parseSubmit(fromHex("0100 05912143F5 0000 0141"))).toThrow("not 8-bit data");
});
