import { once } from "node:events";
import { connect, createServer } from "node:net";
import { fromHex } from "cardlet/apdu";
import { parseCentreUrl } from "../../../src/services/federation/sms/address.ts";
import { startMessageCentre } from "../../../src/services/federation/sms/centre.ts";
import { connectGateway } from "../../../src/services/federation/sms/gateway.ts";
import {
  parseNumber,
  parseOwnNumber,
  toAddress,
} from "../../../src/services/federation/sms/numbers.ts";
import { closing } from "../../support/closing.ts";
import { fixedPorts } from "../../support/ports.ts";

const own = async (opening) => closing(await opening);
const centre = (options) => own(startMessageCentre({ port: 0, ...options }));
const gateway = ({ url }, number) => own(connectGateway({ url, number, timing: { retry: 5 } }));
const next = (at) => new Promise((resolve) => at.onMessage((...message) => resolve(message)));
const portOf = ({ url }) => Number(new URL(url).port);
const ONE = Uint8Array.of(1);

test.each([
  "+356 7900 0001",
  "0035679000001",
  " (356) 7900–0001",
  "＋３５６79000001",
  "\u202a+356\u00a079000001\u202c",
])("the number %s reads like a clean one", (text) => expect(parseNumber(text)).toBe("35679000001"));

test("140 bytes arrive unchanged, with their sender, and 141 are refused", async () => {
  const at = await centre();
  const [a, b] = [await gateway(at, "+111"), await gateway(at, "222")];
  const data = Uint8Array.from({ length: 140 }, (_, i) => i * 7);
  await a.send("+222", data);
  expect(await next(b)).toEqual(["111", data]);
  await expect(a.send("222", new Uint8Array(141))).rejects.toMatchObject({ code: "bad-sms" });
});

test("messages for a phone that is off are held, up to a number and for a time", async () => {
  let now = 0;
  const at = await centre({ clock: () => now });
  const a = await gateway(at, "111");
  for (let i = 0; i < 16; i++) await a.send("222", Uint8Array.of(9));
  await expect(a.send("222", ONE)).rejects.toThrow("ESME_RMSGQFUL");
  now = 121_000;
  await a.send("222", ONE);
  expect(await next(await gateway(at, "222"))).toEqual(["111", ONE]);
});

test("a number has one holder at a time", async () => {
  const at = await centre();
  const first = await gateway(at, "111");
  await expect(gateway(at, "111")).rejects.toThrow("ESME_RALYBND");
  await first.close();
  await gateway(at, "111");
});

test("a gateway binds again when its centre is back", async () => {
  const [port] = await fixedPorts(1);
  const first = await centre({ port });
  const b = await gateway(first, "222");
  await first.close();
  await (await gateway(await centre({ port }), "111")).send("222", ONE);
  expect(await next(b)).toEqual(["111", ONE]);
});

test("a centre that never answers is given up", async () => {
  const silent = await own(createServer((socket) => socket.resume()).listen(0, "127.0.0.1"));
  await once(silent, "listening");
  const url = `smpp://127.0.0.1:${silent.address().port}`;
  await expect(connectGateway({ url, number: "111", timing: { answer: 20 } })).rejects.toThrow(
    "no answer",
  );
});

test.each([
  "FFFFFFFF",
  "00000001 00",
  "00000008 00000004",
  "00000010 00000004 00000000 00000001",
  "00000010 00000009 00000000 00000001",
  "00000010 0000000B 00000000 00000001",
  "00000010 00000777 00000000 00000001",
])("the centre goes on after the PDU %s", async (pdu) => {
  const at = await centre();
  const peer = connect(portOf(at), "127.0.0.1").on("error", () => undefined);
  await once(peer.end(fromHex(pdu)).resume(), "finish");
  const a = await gateway(at, "111");
  await a.send("111", ONE);
  expect(await next(a)).toEqual(["111", ONE]);
});

test.each([
  ["+44 (0)20 7946 0000", "442079460000"],
  ["+44 020 7946 0000", "442079460000"],
  ["+39 (0)6 6982 0000", "390669820000"],
  ["+1 (415) 555\u20110100", "14155550100"],
  ["+44 7700 900123", "447700900123"],
])("the number %s is %s", (text, digits) => expect(parseNumber(text)).toBe(digits));

test.each([
  "(415) 555-0100",
  "646 555 0100",
  "020 7946 0000",
  "+1 555 0100",
  "+356 7900 000",
  "+999 1234 5678",
  "+356 7900 0001 ext. 2",
  "1000",
])("%s is no international number", (text) =>
  expect(() => parseNumber(text)).toThrow("not a phone number"),
);

test("a node's own number may be any plain digits, and only an international one has a +", () => {
  const typed = ["1000", "+222", "87654321", "0035699000001", "4402079460000"];
  expect(typed.map((text) => toAddress(parseOwnNumber(text)))).toEqual([
    "1000",
    "222",
    "87654321",
    "+35699000001",
    "+442079460000",
  ]);
  expect(() => parseOwnNumber("(415) 555-0100")).toThrow("not a phone number");
});

test("the account in a URL is percent-decoded, and holds no NUL", () => {
  expect(parseCentreUrl("smpp://me%40shop%2F1@127.0.0.1").systemId).toBe("me@shop/1");
  expect(() => parseCentreUrl("smpp://me%00@127.0.0.1")).toThrow("printable ASCII");
});

test("one sender fills neither the centre nor a phone's queue against another", async () => {
  const at = await centre({ limits: { held: 20 } });
  const [node, stranger] = [await gateway(at, "111"), await gateway(at, "999")];
  for (let i = 0; i < 20; i++) await stranger.send(i < 16 ? "222" : "333", Uint8Array.of(9));
  await expect(stranger.send("444", ONE)).rejects.toThrow("ESME_RMSGQFUL");
  await node.send("222", ONE);
  const senders = [];
  const phone = await gateway(at, "222");
  await new Promise((done) => phone.onMessage((from) => senders.push(from) === 16 && done()));
  expect(senders.indexOf("111")).toBe(1);
});

test("silent connections make room for a phone", async () => {
  const at = await centre({ limits: { connections: 2, answer: 600_000 } });
  const silent = [0, 1].map(() => connect(portOf(at), "127.0.0.1").resume());
  await Promise.all(silent.map((socket) => once(socket, "connect")));
  const dropped = Promise.race(silent.map((socket) => once(socket, "close")));
  await gateway(at, "111");
  await dropped;
});

test("a message that its listener fails to take comes again", async () => {
  const at = await centre({ limits: { retry: 1 } });
  const [a, b] = [await gateway(at, "+35699000001"), await gateway(at, "222")];
  let tries = 0;
  const taken = new Promise((resolve) =>
    b.onMessage((from) => (++tries < 3 ? Promise.reject(new Error("busy")) : resolve(from))),
  );
  await a.send("222", ONE);
  expect(await taken).toBe("+35699000001");
});

test("a gateway knows when its centre is gone", async () => {
  const at = await centre();
  const a = await gateway(at, "111");
  expect(a.isBound).toBe(true);
  await at.close();
  await expect(a.send("222", ONE)).rejects.toMatchObject({ code: "sms-unreachable" });
  expect(a.isBound).toBe(false);
});
